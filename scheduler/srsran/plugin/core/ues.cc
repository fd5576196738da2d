#include "ues.h"

namespace talkaround {

Ues::News Ues::take(const UeEvent& event)
{
  const bool was_served = is_served(event.rnti);
  switch (event.kind) {
  case UeEvent::arrived:
    ues_[event.rnti].ta      = event.value;
    ues_[event.rnti].carrier = event.carrier;
    break;
  case UeEvent::corrected:
    if (Ue* ue = find(event.rnti)) {
      ue->ta += event.value;
    }
    break;
  case UeEvent::resumed:
    // After a handover from another eNodeB this is the first that is seen of the RNTI. After one between carriers the
    // UE keeps its RNTI and its bearers.
    if (const Ue* temporary = find(Rnti(event.value))) {
      ues_[event.rnti].ta      = temporary->ta;
      ues_[event.rnti].carrier = temporary->carrier;
    }
    break;
  case UeEvent::gone:
    ues_.erase(event.rnti);
    break;
  }
  if (is_served(event.rnti)) {
    return News::present;
  }
  return was_served ? News::gone : News::none;
}

Ues::Ue* Ues::find(Rnti rnti)
{
  const auto found = ues_.find(rnti);
  return found != ues_.end() ? &found->second : nullptr;
}

bool Ues::is_served(Rnti rnti)
{
  const Ue* ue = find(rnti);
  return ue != nullptr && ue->served();
}

std::vector<Rnti> Ues::served() const
{
  std::vector<Rnti> rntis;
  for (const auto& ue : ues_) {
    if (ue.second.served()) {
      rntis.push_back(ue.first);
    }
  }
  return rntis;
}

} // namespace talkaround
