package watch

import (
	"cmp"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/ratebench/ratebench/internal/observe/gateway"
)

// The variables that tell a program where the venue is.
const (
	RESTVar = "RATEBENCH_REST_URL"
	WSVar   = "RATEBENCH_WS_URL"
)

// environment returns the program's: this process's, with what leads the program here.
func (n *network) environment() []string {
	o := n.options
	env := parseEnvironment(os.Environ())
	if o.Demo == nil {
		replaceCredentials(env)
	}
	n.setAddresses(env)
	if n.authority != nil {
		n.trust.Apply(env)
	}

	// Some HTTP libraries would send even loopback traffic to a proxy.
	direct := cmp.Or(env["no_proxy"], env["NO_PROXY"])
	if direct != "*" || o.Proxy {
		env["no_proxy"] = strings.TrimPrefix(direct+",127.0.0.1", ",")
		env["NO_PROXY"] = env["no_proxy"]
	}
	switch {
	case o.Proxy:
		gateway.ApplyProxy(env, n.gateway.Addr().String(), n.hosts)
	case o.Sandbox:
		// The user's own proxy is out of reach, or if it is allowed, would lead to the exchange.
		maps.DeleteFunc(env, func(name, _ string) bool { return isProxyVariable(name) })
	}
	return FormatEnvironment(env)
}

// setAddresses serves the programs that can be told where the venue is. On the demo
// exchange only a host's own name says where a request is to go, so there they get none.
func (n *network) setAddresses(env map[string]string) {
	o := n.options
	delete(env, RESTVar)
	delete(env, WSVar)
	if o.Demo != nil && o.Demo.URL == nil {
		return
	}
	env[RESTVar], env[WSVar] = gateway.URLs(n.gateway.Addr().String(), o.TLS, o.Venue.Facts.WSPath)
}

func isProxyVariable(name string) bool {
	return slices.Contains([]string{"http_proxy", "https_proxy", "ws_proxy", "wss_proxy", "all_proxy"}, strings.ToLower(name))
}

func parseEnvironment(entries []string) map[string]string {
	env := map[string]string{}
	for _, entry := range entries {
		// Windows has entries without a name, for the working folder of each drive.
		name, value, _ := strings.Cut(entry, "=")
		if name != "" {
			env[name] = value
		}
	}
	return env
}

// FormatEnvironment returns entries of the form NAME=VALUE, sorted.
func FormatEnvironment(env map[string]string) []string {
	var entries []string
	for _, name := range slices.Sorted(maps.Keys(env)) {
		entries = append(entries, name+"="+env[name])
	}
	return entries
}
