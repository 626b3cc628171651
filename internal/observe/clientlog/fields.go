package clientlog

import (
	"slices"
	"strings"
	"time"

	"github.com/ratebench/ratebench/internal/input"
	"github.com/ratebench/ratebench/internal/observe/clientlog/logtext"
)

// field is something that a log can say of a request.
type field int

const (
	fieldTime field = iota
	fieldDate
	fieldRequest
	fieldID
	fieldOp
	fieldEndpoint
	fieldMethod
	fieldHost
	fieldQuery
	fieldBody
	fieldInstrument
	fieldOrders
	fieldVia
	fieldAccount
	fieldAPIKey
	fieldIP
	fieldConnection
	fieldELPTaker
	fieldMMP
	fieldScope
	fieldOutcome
	fieldCode
	fieldStatus
	fieldError
	fieldReply
	fieldReplyHeaders
	fieldMessage
	fieldDirection
	fieldLevel
	fieldCount

	unused field = -1
)

// usualNames lists each field's own name, then others that it goes by, squashed. Of two in one row the earlier wins.
var usualNames = [fieldCount][]string{
	fieldTime: {
		"time", "timestamp", "ts", "t", "datetime", "sent", "sentat", "senttime", "sendtime", "unix", "unixtime", "epoch",
		"starttime", "startutc", "msec", "timeiso8601", "timelocal", "asctime", "realtimetimestamp",
	},
	fieldDate:    {"date"},
	fieldRequest: {"request", "batchid", "requestid", "reqid"},
	fieldID:      {"client_id", "clordid", "clientorderid", "orderlinkid"},
	fieldOp:      {"op", "operation", "action", "call"},
	fieldEndpoint: {
		"endpoint", "url", "requesturl", "requesturi", "httpurl", "urlfull", "urloriginal",
		"path", "requestpath", "httppath", "urlpath", "uri", "route",
	},
	fieldMethod:     {"method", "httpmethod", "requestmethod", "httprequestmethod", "verb"},
	fieldHost:       {"host", "httphost", "requesthost", "authority"},
	fieldQuery:      {"query", "querystring"},
	fieldBody:       {"body", "requestbody", "reqbody", "postdata", "payload", "frame", "params", "args", "data"},
	fieldInstrument: {"instrument", "instid", "inst", "instrumentid", "contractcode", "symbol", "pair", "tradingpair"},
	fieldOrders:     {"orders", "ordercount", "numorders", "norders", "batchsize", "count"},
	fieldVia:        {"via", "transport"},
	fieldAccount:    {"account", "subaccount", "subacct", "accountid", "acct"},
	fieldAPIKey:     {"api_key"},
	fieldIP:         {"ip", "egressip", "publicip", "sourceip", "srcip", "outboundip"},
	fieldConnection: {"connection", "connid", "connectionid", "conn", "socketid", "wsid", "connno"},
	fieldELPTaker:   {"elp_taker", "elp", "iselptakeraccess", "rpitakeraccess"},
	fieldMMP:        {"mmp"},
	fieldScope:      {"scope", "insttype", "category"},
	fieldOutcome:    {"outcome"},
	fieldCode:       {"code", "scode", "retcode", "errorcode", "errcode"},
	fieldStatus: {
		"status", "statuscode", "httpstatus", "httpstatuscode", "httpcode", "responsecode", "responsestatus", "httpresponsestatuscode",
		"downstreamstatus", "elbstatuscode",
	},
	fieldError:        {"error", "err", "errormessage", "errmsg", "smsg", "retmsg", "exception", "reason", "result"},
	fieldReply:        {"reply", "responsebody", "respbody", "response", "resp"},
	fieldReplyHeaders: {"reply_headers", "responseheaders", "respheaders", "headers"},
	fieldMessage:      {"message", "msg", "log", "textpayload", "event"},
	fieldDirection:    {"direction", "dir", "phase", "stage", "kind", "type"},
	fieldLevel:        {"level", "levelname", "severity", "lvl", "loglevel"},
}

func (f field) String() string { return usualNames[f][0] }

// timeSuffixes are what a time column's name may end with, and the unit that it then gives.
var timeSuffixes = map[string]time.Duration{
	"utc": 0, "iso": 0,
	"s": time.Second, "sec": time.Second, "seconds": time.Second,
	"ms": time.Millisecond, "millis": time.Millisecond,
	"us": time.Microsecond, "µs": time.Microsecond, "micros": time.Microsecond,
	"ns": time.Nanosecond, "nanos": time.Nanosecond,
}

// unitOf returns the unit that a name such as time_ms or "Elapsed (s)" ends with, or 0.
func unitOf(name string) time.Duration {
	words := logtext.Words(name)
	if len(words) < 2 {
		return 0
	}
	return timeSuffixes[words[len(words)-1]]
}

// parseField reads a field's own name in a flag. The time may carry a unit, as time_ms does.
func parseField(flag, name string) (field, time.Duration, *input.Error) {
	unit := unitOf(name)
	if unit != 0 && timeSuffixes[strings.TrimPrefix(logtext.Squash(name), fieldTime.String())] == unit {
		return fieldTime, unit, nil
	}
	var own []string
	for f := range fieldCount {
		own = append(own, f.String())
	}
	chosen, bad := input.Choose(flag+" field", name, own...)
	return field(slices.Index(own, chosen)), 0, bad
}
