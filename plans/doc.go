// Package plans reads the files that describe a load test: which requests to
// send, at what rate, and what must hold afterwards. It also holds the built-in plans.
package plans
