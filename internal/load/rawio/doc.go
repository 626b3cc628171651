// Package rawio reads and writes non-blocking descriptors without telling Go's scheduler.
//
// An ordinary system call wakes the runtime's monitor thread if the process was idle, in case
// the call blocks. A paced generator is idle between any two requests, so the monitor would compete
// for the core with every one of them, inside the time being measured. These calls cannot block.
package rawio
