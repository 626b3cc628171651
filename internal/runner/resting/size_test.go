package resting

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/ratebench/ratebench/internal/venue"
)

var caps = venue.PendingCaps{PerInstrument: 500, PerAccount: 4000, AlgosPerInstrument: 100}

func TestSize(t *testing.T) {
	for name, c := range map[string]struct {
		demand        Demand
		algo          bool
		pools, shards int
		want          levels
	}{
		"nothing needs them":            {Demand{}, false, 1, 1, levels{0, 100}},
		"a burst that nothing cancels":  {Demand{Burst: 300}, false, 1, 1, levels{0, 100}},
		"amends":                        {Demand{Amends: 80}, false, 1, 1, levels{80, 130}},
		"amends and cancels":            {Demand{Amends: 80, Cancels: 90}, false, 1, 1, levels{170, 220}},
		"more cancels than fit":         {Demand{Cancels: 900}, false, 1, 1, levels{400, 450}},
		"cancels beside a burst":        {Demand{Cancels: 900, Burst: 220}, false, 1, 1, levels{230, 450}},
		"a burst larger than the cap":   {Demand{Cancels: 900, Burst: 900}, false, 1, 1, levels{100, 450}},
		"pools share the account's cap": {Demand{Cancels: 900}, false, 40, 1, levels{80, 90}},
		"shards share the caps":         {Demand{Cancels: 900}, false, 1, 5, levels{80, 90}},
		"no algo order rests unneeded":  {Demand{}, true, 1, 1, levels{0, 0}},
		"algo orders":                   {Demand{Cancels: 900}, true, 1, 1, levels{80, 90}},
	} {
		assert.Equal(t, c.want, size(c.demand, room(caps, c.algo, c.pools, c.shards), c.algo), name)
	}
}

func TestEveryPoolThatIsDrawnOnKeepsAnOrderAndStaysInItsRoom(t *testing.T) {
	for room := 1; room < 500; room += 7 {
		for _, demand := range []Demand{{Amends: 1}, {Cancels: 1}, {Amends: 999, Burst: 30}, {Cancels: 999, Burst: 999}} {
			got := size(demand, room, false)
			assert.True(t, 1 <= got.low && got.low <= got.high && got.high <= room, "%+v in %d: %+v", demand, room, got)
		}
	}
}
