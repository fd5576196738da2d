package x2

import (
	"encoding/binary"
	"errors"
	"runtime"
	"syscall"
	"unsafe"

	"github.com/ishidawataru/sctp"
	"golang.org/x/sys/unix"
)

// control runs a function on a socket's descriptor.
func control(raw syscall.RawConn, do func(fd int) error) (err error) {
	failed := raw.Control(func(fd uintptr) { err = do(int(fd)) })
	return errors.Join(failed, err)
}

func setOption(fd, option int, value []byte) error {
	return syscall.SetsockoptString(fd, sctp.SOL_SCTP, option, string(value))
}

// The sizes of the socket options of linux/sctp.h, and the offsets of the fields that are set. A zero changes nothing.
const (
	rtoInfoSize  = 16 // struct sctp_rtoinfo
	rtoInitialAt = 4
	rtoMaxAt     = 8
	rtoMinAt     = 12

	assocParamsSize      = 20 // struct sctp_assocparams
	maxRetransmissionsAt = 4

	peerParamsSize      = 152 // struct sctp_paddrparams
	heartbeatIntervalAt = 132
	peerFlagsAt         = 146
)

// shortenTimers makes the kernel notice a dead peer in seconds instead of minutes.
func shortenTimers(fd int) error {
	const (
		heartbeatOn     = 1 // SPP_HB_ENABLE
		retransmissions = 3
	)
	order := binary.NativeEndian
	interval := uint32(heartbeat.Milliseconds())
	rto := make([]byte, rtoInfoSize)
	order.PutUint32(rto[rtoInitialAt:], interval/2)
	order.PutUint32(rto[rtoMaxAt:], interval/2)
	order.PutUint32(rto[rtoMinAt:], interval*2/5) // A peer may delay its acknowledgement by 200 ms.
	association := make([]byte, assocParamsSize)
	order.PutUint16(association[maxRetransmissionsAt:], retransmissions)
	params := make([]byte, peerParamsSize)
	order.PutUint32(params[heartbeatIntervalAt:], interval)
	order.PutUint32(params[peerFlagsAt:], heartbeatOn)
	return errors.Join(
		setOption(fd, sctp.SCTP_RTOINFO, rto),
		setOption(fd, sctp.SCTP_ASSOCINFO, association),
		setOption(fd, sctp.SCTP_PEER_ADDR_PARAMS, params),
		syscall.SetsockoptInt(fd, sctp.SOL_SCTP, sctp.SCTP_NODELAY, 1),
		syscall.SetsockoptInt(fd, syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1),
	)
}

// reportChanges asks for the notifications that onNotification reads.
func reportChanges(fd int) error {
	const dataIO, association = 0, 1 // The first fields of struct sctp_event_subscribe.
	return setOption(fd, sctp.SCTP_EVENTS, []byte{dataIO: 0, association: 1})
}

// onNotification makes a read fail at the point where the association was restarted or lost.
func onNotification(note []byte) error {
	const stateAt = 8 // struct sctp_assoc_change
	order := binary.NativeEndian
	if len(note) < stateAt+2 || order.Uint16(note) != uint16(sctp.SCTP_ASSOC_CHANGE) {
		return nil
	}
	switch sctp.SCTPState(order.Uint16(note[stateAt:])) {
	case sctp.SCTP_RESTART:
		return errRestarted
	case sctp.SCTP_COMM_LOST:
		return errLost
	}
	return nil
}

// sharePort lets a socket that dials have a listener's port. Both need it.
func sharePort(fd int) error {
	return syscall.SetsockoptInt(fd, syscall.SOL_SOCKET, unix.SO_REUSEPORT, 1)
}

func demandHeartbeat(fd int) error {
	const heartbeatNow = 4 // SPP_HB_DEMAND
	params := make([]byte, peerParamsSize)
	binary.NativeEndian.PutUint32(params[peerFlagsAt:], heartbeatNow)
	return setOption(fd, sctp.SCTP_PEER_ADDR_PARAMS, params)
}

// packetsReceived returns the association's count, or zero once it has ended.
func packetsReceived(fd int) uint64 {
	const (
		option    = 112 // SCTP_GET_ASSOC_STATS
		packetsAt = 168 // sas_ipackets in struct sctp_assoc_stats
	)
	var stats [packetsAt + 8]byte
	size := uint32(len(stats))
	_, _, errno := unix.Syscall6(unix.SYS_GETSOCKOPT, uintptr(fd), sctp.SOL_SCTP, option,
		uintptr(unsafe.Pointer(&stats)), uintptr(unsafe.Pointer(&size)), 0)
	switch {
	case errno != 0:
		return 0
	case runtime.GOARCH == "386": // There the structure has no padding.
		return binary.NativeEndian.Uint64(stats[packetsAt-4:])
	}
	return binary.NativeEndian.Uint64(stats[packetsAt:])
}
