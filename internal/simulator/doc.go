// Package simulator is the part of a simulated exchange that no venue owns: sockets,
// limits, delays, faults, the order store and the record. A [Dialect] supplies the rest.
package simulator
