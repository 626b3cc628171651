//go:build !linux

package pacer

// NewTimer returns the most punctual timer that the system has.
func NewTimer() Timer { return Portable{} }
