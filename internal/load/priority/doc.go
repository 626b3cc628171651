// Package priority asks the system to run the generator ahead of other programs, so that it keeps its schedule on a busy machine.
package priority

// Level is what the system granted.
type Level string

// The levels, from the best down.
const (
	RealTime    Level = "real-time"    // it runs as soon as it is due
	High        Level = "high"         // a lower nice value
	ShortSlices Level = "short-slices" // no larger share, but it is let in sooner; needs no privilege, and Linux 6.12
	Normal      Level = "normal"
)
