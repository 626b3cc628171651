package history

import "time"

// Phase is one part of the scenario that a watched program met. Its times count from Header.Start.
type Phase struct {
	Name string        `json:"name"` // "calm", "volatile", "reconnect" or "squeeze"
	From time.Duration `json:"from_ns"`
	To   time.Duration `json:"to_ns"`
	// Events are the instants at which the sockets were dropped, or at which a squeeze began and ended.
	Events []time.Duration `json:"events_ns,omitempty"`
	// Pushes counts the market updates that the program was sent. None means that it did not follow the market by socket.
	Pushes int64 `json:"pushes,omitempty"`
	// CutShort marks the phase of a stress scenario in which the program ended, before the scenario had.
	CutShort bool `json:"cut_short,omitempty"`
}
