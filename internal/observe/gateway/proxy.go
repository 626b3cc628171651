package gateway

import (
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"slices"
	"strings"
)

// connectMethod starts a request to a proxy. No method that a venue takes starts with the same letter.
const connectMethod = http.MethodConnect

var errBlocked = errors.New("the host is not served")

// openTunnel answers a proxy request, and returns the first byte that comes through the tunnel.
func (g *Gateway) openTunnel(conn *peekedConn) (byte, error) {
	address, err := readProxyRequest(conn)
	if err != nil {
		return 0, err
	}
	host, _, _ := net.SplitHostPort(address) // a malformed address has no host, and is blocked
	if !slices.Contains(g.options.Tunnels, strings.TrimSuffix(host, ".")) {
		if g.options.Blocked != nil {
			g.options.Blocked(address)
		}
		_, _ = io.WriteString(conn, "HTTP/1.1 403 ratebench serves only the venue's hosts\r\nContent-Length: 0\r\nConnection: close\r\n\r\n")
		return 0, errBlocked
	}
	if _, err := io.WriteString(conn, "HTTP/1.1 200 Connection established\r\n\r\n"); err != nil {
		return 0, err
	}
	return conn.firstByte()
}

// readProxyRequest returns the host and port that a CONNECT request names, and skips its headers.
func readProxyRequest(conn *peekedConn) (string, error) {
	line, err := conn.reader.ReadSlice('\n')
	words := strings.Fields(string(line))
	if err != nil || len(words) != 3 || words[0] != connectMethod {
		return "", errors.New("not a proxy request")
	}
	for strings.TrimSpace(string(line)) != "" {
		line, err = conn.reader.ReadSlice('\n')
		if err != nil {
			return "", err
		}
	}
	return strings.ToLower(words[1]), nil
}

// ApplyProxy changes an environment, by name, so that its program reaches hosts through the proxy at an address.
func ApplyProxy(env map[string]string, address string, hosts []string) {
	for _, name := range []string{"HTTPS_PROXY", "https_proxy", "WSS_PROXY", "wss_proxy"} {
		env[name] = "http://" + address
	}
	for _, name := range []string{"NO_PROXY", "no_proxy"} {
		env[name] = withoutExceptionsFor(hosts, env[name])
	}
	env["NODE_USE_ENV_PROXY"] = "1"

	host, port, _ := net.SplitHostPort(address) // it is a listener's
	options := fmt.Sprintf("%s -Dhttps.proxyHost=%s -Dhttps.proxyPort=%s", env["JAVA_TOOL_OPTIONS"], host, port)
	env["JAVA_TOOL_OPTIONS"] = strings.TrimSpace(options)
}

// withoutExceptionsFor drops the entries of a NO_PROXY list that would send one of the hosts past the proxy.
func withoutExceptionsFor(hosts []string, list string) string {
	var kept []string
	for entry := range strings.SplitSeq(list, ",") {
		if entry != "" && !exemptsAny(entry, hosts) {
			kept = append(kept, entry)
		}
	}
	return strings.Join(kept, ",")
}

// exemptsAny reads an entry as loosely as any client does: as the end of a name, whatever the port.
func exemptsAny(entry string, hosts []string) bool {
	name, _, _ := strings.Cut(strings.ToLower(strings.TrimSpace(entry)), ":")
	if name == "" {
		return false // an IPv6 address
	}
	suffix := strings.TrimLeft(name, "*.")
	return slices.ContainsFunc(hosts, func(host string) bool { return strings.HasSuffix(host, suffix) })
}
