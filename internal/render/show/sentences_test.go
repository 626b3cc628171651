package show

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestADurationIsNotRoundedUpToAWindow(t *testing.T) {
	for d, want := range map[time.Duration]string{
		0: "0 ms", 177 * time.Microsecond: "177 µs", 12345 * time.Microsecond: "12.3 ms",
		1997 * time.Millisecond: "1997 ms", 2 * time.Second: "2 s", time.Hour: "3,600 s",
	} {
		assert.Equal(t, want, Duration(d))
	}
}

func TestALongListIsCut(t *testing.T) {
	items := []string{"a", "b", "c", "d", "e", "f"}
	assert.Equal(t, "a", List(items[:1]))
	assert.Equal(t, "a, b and c", List(items[:3]))
	assert.Equal(t, "a, b, c, d and 2 more", List(items))
	assert.Equal(t, "e", items[4])
}
