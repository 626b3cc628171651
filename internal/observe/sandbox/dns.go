package sandbox

import (
	"net"
	"strings"

	"golang.org/x/net/dns/dnsmessage"
)

// serveDNS answers queries until conn is closed. It tells blocked each name that does not exist in the sandbox.
func (n names) serveDNS(conn net.PacketConn, blocked func(string)) {
	packet := make([]byte, 4096)
	for {
		size, from, err := conn.ReadFrom(packet)
		if err != nil {
			return
		}
		var query dnsmessage.Message
		if query.Unpack(packet[:size]) != nil || len(query.Questions) != 1 {
			continue
		}
		reply := n.answer(query, blocked)
		if packed, err := reply.Pack(); err == nil {
			_, _ = conn.WriteTo(packed, from) // a client that gets no answer asks again
		}
	}
}

func (n names) answer(query dnsmessage.Message, blocked func(string)) dnsmessage.Message {
	reply := dnsmessage.Message{
		Header: dnsmessage.Header{
			ID: query.ID, Response: true, Authoritative: true, RecursionDesired: query.RecursionDesired, RecursionAvailable: true,
		},
		Questions: query.Questions,
	}
	question := query.Questions[0]
	name := CanonicalHost(question.Name.String())
	ip, known := n[name]
	switch {
	case !known:
		reply.RCode = dnsmessage.RCodeNameError
		if !strings.HasSuffix(name, ".arpa") { // a reverse look-up asks for no host
			blocked(name)
		}
	case question.Type == dnsmessage.TypeA:
		reply.Answers = []dnsmessage.Resource{{
			Header: dnsmessage.ResourceHeader{Name: question.Name, Class: dnsmessage.ClassINET, TTL: 60},
			Body:   &dnsmessage.AResource{A: ip.As4()},
		}}
	}
	return reply
}
