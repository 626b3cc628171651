//go:build !linux

package priority

// Raise changes nothing on this system.
func Raise(float64) (granted Level, restore func()) { return Normal, func() {} }
