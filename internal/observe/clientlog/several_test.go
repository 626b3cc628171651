package clientlog

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

var frames = strings.NewReplacer(
	"$F1", `{"id":"1","op":"order","args":[{"instId":"A-B"}]}`,
	"$F2", `{"id":"2","op":"order","args":[{"instId":"C-D"}]}`,
	"$ACK", `{"id":"1","op":"order","code":"0","data":[{"sCode":"0"}]}`,
).Replace

func TestEveryRequestOfALineIsCounted(t *testing.T) {
	two, twoAtOnce := []string{"0 order A-B", "4 order C-D"}, []string{"0 order A-B", "0 order C-D"}
	for log, want := range map[string][]string{
		`$D,001 POST $ORDER $BODY$D,005 POST $ORDER {"instId":"C-D"}`:                    two,
		`$D,001 POST $ORDER $HEADERS $BODY[INFO] $D,005 POST $ORDER {} {"instId":"C-D"}`: two,
		`$D,001 POST $ORDER $BODY$D,005 send $F2`:                                        two,
		`$D,001 send $F1$D,005 POST $ORDER {"instId":"C-D"}`:                             two,
		`$D,001 send $F1$D,005 send $F2`:                                                 two,
		`$D,001 GET $TICKER$D,002 GET $TICKER$D,003 GET $TICKER`:                         {"0 ticker A-B", "1 ticker A-B", "2 ticker A-B"},
		`$D,001 POST $ORDER $BODY$D,005 POST $ORDER, Response: 429 {} $SLOW`:             {"0 order A-B throttled 50011"},

		`$D,001 send $F1$F2`:     twoAtOnce,
		`$D,001 flush [$F1,$F2]`: twoAtOnce,
		`$D,001 flush wss://ws.okx.com:8443/ws/v5/private [$F1, $F2]`: twoAtOnce,
		`{"ts":"$T.001Z","msg":"flush","frames":[$F1,$F2]}`:           twoAtOnce,
		`{"ts":"$T.001Z","msg":"flush","payload":[$F1,$F2]}`:          twoAtOnce,

		// These tell of one request twice.
		`$D,001 POST $PATH $BODY failed: okx POST $ORDER timed out`:  {"0 order A-B"},
		`$D,001 send $F1 (queued as $F1)`:                            {"0 order A-B"},
		`$D,001 send $F1, got $ACK`:                                  {"0 order A-B"},
		`$D,001 POST $ORDER $BODY, then POST https://hooks.test/a/b`: {"0 order A-B"},
	} {
		r, _ := mustRead(t, expand(frames(log)))
		assert.Equal(t, want, r.summaries(), log)
		assert.Empty(t, r.Gaps, log)
	}
}

func TestWhatALogShowsToBeMissingIsAGap(t *testing.T) {
	const order = "$D,001 POST $ORDER $BODY\n"
	for _, c := range []struct {
		log, want string
		count     int64
	}{
		{"$D,001 POST $ORDER $BODY; GET $TICKER", "names a second request", 1},
		{strings.Repeat("$D,001 GET $TICKER ", maxOnLine+1), "more than 1000 requests", 1},
		{order + `$D,002 flush [$F1,{"id":"2","op":"or...`, "a list of frames is cut short", 1},
		{order + "$D,002 vps systemd-journald[3]: Suppressed 4012 messages from bot.service", "the logger says it dropped", 4012},
		{order + `{"ts":"$T.002Z","msg":"Dropped 7 log messages"}`, "the logger says it dropped", 7},
		{order + "$D,002 vps last message repeated 40 times", "that syslog left out", 40},
		{order + "$D,002 cron ran\n$D,003 vps bot: message repeated 9 times: [ GET $TICKER]", "that syslog left out", 9},
		{order + "$D.002 [INF] Start processing HTTP request GET $TICKER", "logged as started, and not as sent", 1},
	} {
		r, _ := mustRead(t, expand(frames(c.log)))
		if assert.Len(t, r.Gaps, 1, c.log) {
			assert.Contains(t, r.Gaps[0].What, c.want)
			assert.Equal(t, c.count, r.Gaps[0].Count, c.log)
		}
	}
	for _, harmless := range []string{"$D,002 tick\n$D,003 last message repeated 40 times", "$D,002 feed is slow: dropped 5 messages"} {
		r, _ := mustRead(t, expand(order+harmless))
		assert.Empty(t, r.Gaps, harmless)
	}
	r := mustReadWith(t, Options{Pattern: `placed (?P<instrument>\S+)`, Set: []string{"op=order"}},
		expand("$D,001 placed A-B\n$D,002 last message repeated 3 times"))
	assert.Len(t, r.Gaps, 1)
}

func TestARefusalInTheVenuesOwnWords(t *testing.T) {
	for _, words := range []string{
		"Requests too frequent.", "Too much request weight used", "Too many new orders", "下单失败：请求频率过快",
		"Rate limit reached. Please refer to API documentation and throttle requests accordingly",
	} {
		r, _ := mustRead(t, expand("$D,001 POST $ORDER $BODY\n$D,005 ERROR "+words))
		assert.Equal(t, []string{"0 order A-B throttled"}, r.summaries(), words)
	}
	r, _ := mustRead(t, expand("$D,001 POST $ORDER $BODY\n$D,005 INFO rate limit reached, sleeping"))
	assert.Equal(t, []string{"0 order A-B"}, r.summaries(), "a client's own limiter says so too")
}
