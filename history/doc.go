// Package history is the record of what was sent and what came back, and the run
// folder that keeps it. A run, a client watched by the simulator and an imported
// log all become the same history.
package history
