package simulator

import (
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestABookForgetsOnlyItsOldestFinishedOrders(t *testing.T) {
	b, counted := newBook("default"), Cap{Kind: "account"}
	add := func(id int, clientID string) *Order {
		o := &Order{ID: int64(id), ClientID: clientID, Margin: 2, Caps: [2]Cap{counted}}
		b.Add(o)
		return o
	}
	b.Finish(add(1, "reused"), Filled, time.Time{})
	resting := add(2, "reused")
	for id := 3; id < 3*remembered; id++ {
		b.Finish(add(id, strconv.Itoa(id)), Cancelled, time.Time{})
	}
	assert.Equal(t, []*Order{resting}, b.Open())
	assert.Same(t, resting, b.ByClientID("reused", false))
	assert.Nil(t, b.ByID(1, false))
	assert.Nil(t, b.ByID(2, true))
	assert.Equal(t, Cancelled, b.ByID(2*remembered, false).State)
	assert.Len(t, b.Finished(), remembered)
	assert.Len(t, b.byClient, remembered+1)
	assert.Equal(t, 1, b.Pending(counted))
	assert.Equal(t, 2.0, b.Tied)
}

func TestOwnAccount(t *testing.T) {
	for key, want := range map[string]string{
		"sim-key": "default", "sim-key-2": "2", "sim-key-1000": "1000", "sim-key-1001": "", "sim-key-02": "", "sim-key-": "", "key": "",
	} {
		account, known := ownAccount(key)
		if assert.Equal(t, want != "", known, key) && known {
			assert.Equal(t, want, account)
		}
	}
}
