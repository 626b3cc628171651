package simulator

import (
	"math"
	"math/rand/v2"
)

// The random streams that one seed gives. Each connection has two more, from streamConnections up.
const (
	streamPhase = iota
	streamFaults
	streamConnections
	streamScenario = math.MaxUint64
)

func random(seed int64, stream uint64) *rand.Rand {
	return rand.New(rand.NewPCG(uint64(seed), stream))
}
