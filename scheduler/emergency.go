package scheduler

import (
	"slices"

	"github.com/talkaround-lte/talkaround/lte"
)

// emergencyRank is above every priority.
const emergencyRank = lte.MaxPriority + 1

// SetEmergencies replaces the groups that are in an emergency. Their channels are never pre-empted, and give up nothing
// to others, except that they shrink when another emergency finds no other room.
func (s *Scheduler) SetEmergencies(groups []lte.GroupID) {
	s.emergencies = append(s.emergencies[:0], groups...)
}

func (s *Scheduler) inEmergency(group lte.GroupID) bool { return slices.Contains(s.emergencies, group) }

// rankOf returns how firmly a channel is held. That it was asked for in an emergency counts no longer than that lasts.
func (s *Scheduler) rankOf(h *holding) lte.Priority {
	if s.inEmergency(h.Group) {
		return emergencyRank
	}
	return h.Priority
}

func (r *Request) rank() lte.Priority {
	if r.Emergency {
		return emergencyRank
	}
	return r.Priority
}

// shrinkEmergencies is an emergency's last resort. It adds the channels that it shrinks to the victims, newest first.
func (s *Scheduler) shrinkEmergencies(r *Request) Result {
	for at, h := range slices.Backward(s.holdings) {
		if !s.inEmergency(h.Group) || h.Group == r.Group || !s.movable(at) {
			continue
		}
		s.victims = append(s.victims, at)
		s.shrink(at)
		if result := s.fit(r); result.Outcome != lte.Refused {
			return result
		}
	}
	return Result{}
}
