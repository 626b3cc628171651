package sandbox

import (
	"encoding/binary"
	"errors"
	"net"
	"net/netip"
	"syscall"

	"golang.org/x/net/bpf"
	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"
)

// keptBytes of a packet hold its IP and TCP headers.
const keptBytes = 128

// refusalFilter passes only the packets with which the kernel refuses a TCP connection: those with
// the flags RST and ACK and the sequence number 0. findSegment loads the offset of the TCP header.
func refusalFilter(findSegment bpf.Instruction) []bpf.RawInstruction {
	const flagsOffset, sequenceOffset = 13, 4
	const rst, ack = 0x04, 0x10
	filter, _ := bpf.Assemble([]bpf.Instruction{ // they are all valid
		findSegment,
		bpf.LoadIndirect{Off: flagsOffset, Size: 1},
		bpf.JumpIf{Cond: bpf.JumpNotEqual, Val: rst | ack, SkipTrue: 3},
		bpf.LoadIndirect{Off: sequenceOffset, Size: 4},
		bpf.JumpIf{Cond: bpf.JumpNotEqual, Val: 0, SkipTrue: 1},
		bpf.RetConstant{Val: keptBytes},
		bpf.RetConstant{Val: 0}, // both jumps lead here, which drops the packet
	})
	return filter
}

// listenForRefusals opens raw sockets that get a packet for each refused connection in this
// network: one for IPv4, and one for IPv6 if the system has that.
func listenForRefusals() ([]socket, error) {
	v4, err := net.ListenIP("ip4:tcp", nil)
	if err != nil {
		return nil, err
	}
	if err := ipv4.NewPacketConn(v4).SetBPF(refusalFilter(bpf.LoadMemShift{Off: 0})); err != nil {
		return nil, err
	}
	v6, err := net.ListenIP("ip6:tcp", nil)
	if errors.Is(err, syscall.EAFNOSUPPORT) {
		return []socket{v4}, nil
	}
	if err != nil {
		return nil, err
	}
	// An IPv6 socket gets no IP header.
	return []socket{v4, v6}, ipv6.NewPacketConn(v6).SetBPF(refusalFilter(bpf.LoadConstant{Dst: bpf.RegX}))
}

// readRefusals reports the address of each refused connection, until conn is closed.
func readRefusals(conn net.PacketConn, refused func(netip.AddrPort)) {
	segment := make([]byte, keptBytes)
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
