// Package interop tests ratebench against programs that others wrote. The tests need
// those programs, so they run only with a build tag:
//
//	npm ci --prefix interop
//	go test -tags interop ./interop
package interop
