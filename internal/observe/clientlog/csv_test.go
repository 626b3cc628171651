package clientlog

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestNoRequestPassesForATitleOrAValue(t *testing.T) {
	const object = `{"time":` + at + `,"op":"order","instrument":"BTC-USDT"}` + "\n"
	noted := func(note string) string { return at + ",order,BTC-USDT," + note + "\n" }
	for want, text := range map[string]string{
		"a.log:2: this request is above the header": "Monday\n" + good + head + good,
		"a.log:2: a quoted value runs on to line 4": "time,op,instrument,note\n" + noted(`"a`) + noted("b") + noted(`c"`),
	} {
		_, err := read(t, text)
		assert.ErrorContains(t, err, want)
	}
	for _, text := range []string{
		at + ",exported,by hand\n# " + good + head + good,
		`settings: {"time":"UTC"}` + "\n" + object,
		"time,op,instrument,note\n" + noted("\"two,\nlines, of, text\""),
	} {
		_, records := mustRead(t, text)
		assert.Len(t, records, 1)
	}
	_, records := mustRead(t, "INFO "+object+object)
	assert.Len(t, records, 2)
}

func TestColumnCanGiveTheUnitOfTime(t *testing.T) {
	for _, text := range []string{
		head + "0,order,BTC-USDT\n1997,order,BTC-USDT",
		`{"time":0,"op":"connect"}` + "\n" + `{"time":1997,"op":"connect"}`,
	} {
		_, err := read(t, text)
		assert.ErrorContains(t, err, "--column time_ms=")
		for column, want := range map[string]time.Duration{"time_ms=time": time.Millisecond, "TIME_US=time": time.Microsecond} {
			_, records := mustRead(t, text, column)
			require.Len(t, records, 2)
			assert.Equal(t, 1997*want, records[1].Sent)
		}
	}
	_, err := read(t, "t_s,op,instrument\n1.5,order,BTC-USDT", "time_ms=t_s")
	assert.ErrorContains(t, err, "different units")
}

func TestAMethodColumnThatMeansSomethingElseIsNamed(t *testing.T) {
	const text = "time,op,instrument,method\n" + at + ",order,BTC-USDT,twap"
	_, err := read(t, text)
	assert.ErrorContains(t, err, "--column method=")
	mustRead(t, text, "method=")
}
