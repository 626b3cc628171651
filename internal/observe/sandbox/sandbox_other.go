//go:build !linux

package sandbox

import "errors"

// Open fails, since only Linux has the namespaces that a sandbox is made of.
func Open(Options) (Sandbox, error) {
	return nil, errors.New("--sandbox needs Linux; use --proxy, or run the program in a container against ratebench sim --proxy")
}
