package input

import (
	"cmp"
	"net"
	"strconv"
)

// ListenAddress reads an address to listen on. Without a host it is loopback, not every interface.
func ListenAddress(text string) (string, error) {
	host, port, err := net.SplitHostPort(text)
	if err != nil {
		host, port = "", text
	}
	if _, err := strconv.ParseUint(port, 10, 16); err != nil {
		return "", Errorf("%.60q is not an address to listen on", text).Fix("write it as 8800 or 127.0.0.1:8800")
	}
	return net.JoinHostPort(cmp.Or(host, "127.0.0.1"), port), nil
}
