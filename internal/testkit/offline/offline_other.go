//go:build !linux

package offline

import "errors"

func runCopy() (int, error) { return 0, errors.New("only Linux has network namespaces") }
