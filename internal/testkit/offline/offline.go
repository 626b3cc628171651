// Package offline runs a test binary where loopback is the only network, so that a test
// of something that knows an exchange's address cannot reach the exchange, whatever goes wrong.
//
//	func TestMain(m *testing.M) { os.Exit(offline.Run(m)) }
//	func TestClient(t *testing.T) { offline.Require(t); ... }
package offline

import (
	"os"
	"testing"
)

// stageVar tells a copy of the test binary how far it has come.
const stageVar = "RATEBENCH_TEST_OFFLINE"

const (
	stageEntered = "entered" // in the new network, with the capability to set it up
	stageReady   = "ready"   // loopback is up, and the capability is gone
)

// whyOnline is the reason for which Require skips.
var whyOnline = "TestMain does not call offline.Run"

// Run runs the tests in a copy of this process that has a network of its own, and returns their exit code.
// Where the system forbids that it runs them here, and those that call Require are skipped.
func Run(m *testing.M) int {
	if os.Getenv(stageVar) == stageReady {
		return m.Run()
	}
	code, err := runCopy()
	if err != nil {
		whyOnline = err.Error()
		return m.Run()
	}
	return code
}

// IsCopy says whether this process was started by Run. If not, TestMain still has the network, to fetch what the tests need.
func IsCopy() bool { return os.Getenv(stageVar) != "" }

// Require skips the test unless loopback is the only network.
func Require(t testing.TB) {
	t.Helper()
	if os.Getenv(stageVar) != stageReady {
		t.Skip("this test needs a network of its own: " + whyOnline)
	}
}
