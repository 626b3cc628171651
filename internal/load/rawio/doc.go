// Package rawio reads and writes non-blocking descriptors without telling Go's scheduler,
// and takes the time of a socket's reads from the kernel.
//
// An ordinary system call wakes the runtime's monitor thread if the process was idle, in case
// the call blocks. A paced generator is idle between any two requests, so the monitor would compete
// for the core with every one of them, inside the time being measured. These calls cannot block.
package rawio
