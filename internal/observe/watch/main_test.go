//go:build unix

package watch

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/ratebench/ratebench/internal/testkit/offline"
	"github.com/ratebench/ratebench/internal/venue/registry"
	"github.com/ratebench/ratebench/limits"
)

// TestMain lets the test binary be other programs: two clients, and a ratebench that can be killed.
func TestMain(m *testing.M) {
	switch {
	case len(os.Args) > 2 && os.Args[1] == "client":
		client(os.Args[2:])
	case len(os.Args) == 4 && os.Args[1] == "time":
		timeRoundTrips(os.Args[2], os.Args[3])
	case len(os.Args) == 4 && os.Args[1] == "sandbox":
		profile, _ := limits.Load("okx")
		fmt.Println(Run(Options{
			Command: []string{"sh", "-c", os.Args[3]}, Sandbox: true, Dir: os.Args[2], Output: os.Stdout,
			Venue: registry.ForProfile(profile), Profile: profile,
		}))
	default:
		os.Exit(offline.Run(m))
	}
}

// client prints the answer of each address, with Go's defaults for proxies, names and certificates.
// An address is a URL, perhaps after an API key and "=", or dns:NAME.
func client(addresses []string) {
	for _, address := range addresses {
		answer, err := ask(address)
		if err != nil {
			answer = "failed: " + err.Error()
		}
		fmt.Printf("%.150s\n", answer)
	}
}

func ask(address string) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), 20*time.Second)
	defer cancel()
	if name, ok := strings.CutPrefix(address, "dns:"); ok {
		_, err := (&net.Resolver{PreferGo: true}).LookupTXT(ctx, name) // which no hosts file answers
		return "found", err
	}

	key, address, signed := strings.Cut(address, "=")
	if !signed {
		address = key
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return "", err
	}
	if signed {
		request.Header = http.Header{
			"Ok-Access-Key": {key}, "Ok-Access-Passphrase": {"real-passphrase"}, "Ok-Access-Sign": {"real-sign"},
			"Ok-Access-Timestamp": {time.Now().UTC().Format("2006-01-02T15:04:05.000Z")}, "X-Simulated-Trading": {"1"},
		}
	}
	reply, err := http.DefaultClient.Do(request)
	if err != nil {
		return "", err
	}
	defer reply.Body.Close()
	body, err := io.ReadAll(reply.Body)
	return fmt.Sprint(reply.StatusCode, " ", string(body)), err
}
