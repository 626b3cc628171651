// Package simulator is the part of a simulated exchange that no venue owns: sockets, limits, delays,
// faults, scenarios, the order store and the record. A [Dialect] supplies the rest, with prices
// from package market and balances from package account.
//
// It protects itself with the bounds in server.go: a header may have 16 KiB and a body or message 256 KiB,
// there may be 8,192 connections, and a client has 10 s to send a request or to take a reply.
package simulator
