package sandbox

import (
	"encoding/binary"
	"net"
	"net/netip"

	"golang.org/x/net/bpf"
	"golang.org/x/net/ipv4"
)

// refusalFilter passes only the packets with which the kernel refuses a TCP connection:
// those with the flags RST and ACK and the sequence number 0.
var refusalFilter = []bpf.Instruction{
	bpf.LoadMemShift{Off: 0},           // the length of the IP header
	bpf.LoadIndirect{Off: 13, Size: 1}, // the flags
	bpf.JumpIf{Cond: bpf.JumpNotEqual, Val: 0x14, SkipTrue: 3},
	bpf.LoadIndirect{Off: 4, Size: 4}, // the sequence number
	bpf.JumpIf{Cond: bpf.JumpNotEqual, Val: 0, SkipTrue: 1},
	bpf.RetConstant{Val: 128},
	bpf.RetConstant{Val: 0},
}

// listenForRefusals opens a raw socket that gets a packet for each refused IPv4 connection in this network.
func listenForRefusals() (*net.IPConn, error) {
	filter, err := bpf.Assemble(refusalFilter)
	if err != nil {
		return nil, err
	}
	conn, err := net.ListenIP("ip4:tcp", nil)
	if err != nil {
		return nil, err
	}
	return conn, ipv4.NewPacketConn(conn).SetBPF(filter)
}

// readRefusals reports the address of each refused connection, until conn is closed.
func readRefusals(conn net.PacketConn, refused func(netip.AddrPort)) {
	segment := make([]byte, 128)
	for {
		_, from, err := conn.ReadFrom(segment)
		if err != nil {
			return
		}
		ip, _ := netip.AddrFromSlice(from.(*net.IPAddr).IP) // it is the kernel's
		sourcePort := binary.BigEndian.Uint16(segment)
		refused(netip.AddrPortFrom(ip.Unmap(), sourcePort))
	}
}
