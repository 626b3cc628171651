package history

import (
	"encoding/json"
	"strconv"
)

// appendRecord appends r's line. It equals what encoding/json writes, several times faster.
func appendRecord(b []byte, r *Record) []byte {
	b = requiredInt(b, `{"sent":`, int64(r.Sent))
	b = requiredInt(b, `,"due":`, int64(r.Due))
	b = requiredInt(b, `,"answered":`, int64(r.Answered))
	b = optionalInt(b, `,"held":`, int64(r.Held))
	b = optionalInt(b, `,"in":`, int64(r.In))
	b = optionalInt(b, `,"out":`, int64(r.Out))
	b = optionalInt(b, `,"signature_age":`, int64(r.SignatureAge))
	b = optionalString(b, `,"stream":`, r.Stream)
	b = optionalString(b, `,"role":`, r.Role)
	b = optionalString(b, `,"via":`, r.Via)
	b = requiredString(b, `,"op":`, string(r.Op))
	b = optionalString(b, `,"account":`, r.Account)
	b = optionalString(b, `,"endpoint":`, r.Endpoint)
	b = optionalString(b, `,"scope":`, r.Scope)
	b = optionalTrue(b, `,"batch":true`, r.Batch)
	b = optionalString(b, `,"ip":`, r.IP)
	b = optionalString(b, `,"connection":`, r.Connection)
	b = optionalString(b, `,"params":`, r.Params)
	b = optionalString(b, `,"doubt":`, string(r.Doubt))
	b = optionalTrue(b, `,"squeezed":true`, r.Squeezed)
	b = optionalInt(b, `,"status":`, int64(r.Status))
	b = optionalString(b, `,"source":`, r.Source)
	b = optionalInt(b, `,"line":`, int64(r.Line))
	if q := r.Quota; q != nil {
		b = requiredInt(b, `,"quota":{"limit":`, int64(q.Limit))
		b = requiredInt(b, `,"window":`, int64(q.Window))
		b = requiredInt(b, `,"remaining":`, int64(q.Remaining))
		b = requiredInt(b, `,"reset":`, int64(q.Reset))
		b = append(b, '}')
	}
	b = append(b, `,"orders":[`...)
	for i := range r.Orders {
		if i > 0 {
			b = append(b, ',')
		}
		b = appendOrder(b, &r.Orders[i])
	}
	return append(b, "]}\n"...)
}

func appendOrder(b []byte, o *Order) []byte {
	b = append(b, '{')
	if o.Instrument != "" {
		b = requiredString(b, `"instrument":`, o.Instrument)
		b = append(b, ',')
	}
	b = requiredInt(b, `"count":`, int64(o.Count))
	b = requiredString(b, `,"outcome":`, string(o.Outcome))
	b = optionalString(b, `,"code":`, o.Code)
	b = optionalTrue(b, `,"elp_taker":true`, o.ELPTaker)
	b = optionalTrue(b, `,"mmp":true`, o.MMP)
	b = optionalString(b, `,"id":`, o.ID)
	return append(b, '}')
}

func requiredInt(b []byte, key string, v int64) []byte {
	return strconv.AppendInt(append(b, key...), v, 10)
}

func requiredString(b []byte, key, v string) []byte {
	return appendString(append(b, key...), v)
}

func optionalInt(b []byte, key string, v int64) []byte {
	if v == 0 {
		return b
	}
	return strconv.AppendInt(append(b, key...), v, 10)
}

func optionalString(b []byte, key, v string) []byte {
	if v == "" {
		return b
	}
	return appendString(append(b, key...), v)
}

func optionalTrue(b []byte, field string, v bool) []byte {
	if !v {
		return b
	}
	return append(b, field...)
}

// plain marks the bytes that stand for themselves in a JSON string.
var plain = func() (set [256]bool) {
	for c := ' '; c < 0x7f; c++ {
		set[c] = c != '"' && c != '\\' && c != '<' && c != '>' && c != '&'
	}
	return set
}()

func appendString(b []byte, s string) []byte {
	for i := range len(s) {
		if !plain[s[i]] {
			quoted, _ := json.Marshal(s) // any string encodes
			return append(b, quoted...)
		}
	}
	b = append(b, '"')
	b = append(b, s...)
	return append(b, '"')
}
