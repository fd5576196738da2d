// Hooks in srsue's PHY: the direct-mode SIB as it changes, and each PMCH at its own scheme.
#include "../core/hook.h"
#include "modem.h"

#include "srsran/asn1/rrc.h"
#include "srsran/asn1/rrc_utils.h"
#include "srsue/hdr/phy/phy_common.h"
#include "srsue/hdr/stack/mac/mac.h"

#include <chrono>

namespace talkaround {
namespace {

thread_local uint32_t mbsfn_tti = 0;

int64_t micros_now()
{
  return std::chrono::duration_cast<std::chrono::microseconds>(std::chrono::system_clock::now().time_since_epoch())
      .count();
}

std::string tmgi_of(const asn1::rrc::tmgi_r9_s& tmgi)
{
  std::string name;
  if (tmgi.plmn_id_r9.type().value == asn1::rrc::tmgi_r9_s::plmn_id_r9_c_::types::explicit_value_r9) {
    const auto& plmn = tmgi.plmn_id_r9.explicit_value_r9();
    for (const uint8_t digit : plmn.mcc) {
      name += char('0' + digit);
    }
    name += '/';
    for (const uint8_t digit : plmn.mnc) {
      name += char('0' + digit);
    }
  }
  return name + ":" + to_hex(tmgi.service_id_r9.data(), 3);
}

/// Reads an MCCH with srsue's own decoder, and puts what that makes of it in srsue's log.
AreaConfiguration read_mcch(const Bytes& pdu)
{
  asn1::rrc::mcch_msg_s message;
  asn1::cbit_ref        bits(pdu.data(), uint32_t(pdu.size()));
  AreaConfiguration     area;
  if (message.unpack(bits) != asn1::SRSASN_SUCCESS ||
      message.msg.type().value != asn1::rrc::mcch_msg_type_c::types::c1) {
    return area;
  }
  asn1::json_writer json;
  message.to_json(json);
  srslog::fetch_basic_logger("RRC").info("New MCCH: %s", json.to_string().c_str());

  const auto& cfg = message.msg.c1().mbsfn_area_cfg_r9();
  if (cfg.common_sf_alloc_r9[0].sf_alloc.type().value != asn1::rrc::mbsfn_sf_cfg_s::sf_alloc_c_::types::one_frame) {
    return area;
  }
  constexpr int capable[] = {1, 2, 3, 6, 7, 8};
  for (int i = 0; i < 6; ++i) {
    if ((cfg.common_sf_alloc_r9[0].sf_alloc.one_frame().to_number() >> (5 - i) & 1) != 0) {
      area.subframes.push_back(capable[i]);
    }
  }
  area.period = 10 * cfg.common_sf_alloc_period_r9.to_number();
  for (const auto& info : cfg.pmch_info_list_r9) {
    area.pmchs.push_back({info.pmch_cfg_r9.sf_alloc_end_r9, info.pmch_cfg_r9.data_mcs_r9, {}});
    for (const auto& session : info.mbms_session_info_list_r9) {
      area.pmchs.back().tmgi_by_lcid[session.lc_ch_id_r9] = tmgi_of(session.tmgi_r9);
    }
  }
  return area;
}

void connect_receiver(Modem& m)
{
  m.receiver.on_mcch = [&m, last = Bytes()](const Bytes& pdu) mutable {
    if (pdu != last) {
      m.receiver.area = read_mcch(last = pdu);
    }
    m.tell({{"type", "mcch"}, {"pdu", to_hex(pdu.data(), pdu.size())}});
  };
  m.receiver.on_packet = [&m](const std::string& tmgi, const Bytes& packet) {
    m.tell({{"type", "packet"}, {"tmgi", tmgi}, {"tti", mbsfn_tti}, {"data", to_hex(packet.data(), packet.size())}});
  };
}

struct Softbuffer {
  Softbuffer() { srsran_softbuffer_rx_init(&buffer, SRSRAN_MAX_PRB); }
  ~Softbuffer() { srsran_softbuffer_rx_free(&buffer); }
  srsran_softbuffer_rx_t buffer{};
};

} // namespace

int real_find_dl_dci(srsran_ue_dl_t*, srsran_dl_sf_cfg_t*, srsran_ue_dl_cfg_t*, uint16_t,
                     srsran_dci_dl_t*) asm("__real_srsran_ue_dl_find_dl_dci");

namespace {

/// Decodes an SI message beside whatever the UE is doing. srsue itself looks for one RNTI at a time, so it would
/// miss its own traffic.
void read_system_information(Modem& m, srsran_ue_dl_t* receiver, srsran_dl_sf_cfg_t* subframe, srsran_ue_dl_cfg_t cfg)
{
  thread_local Softbuffer soft;
  srsran_dci_dl_t         grants[SRSRAN_MAX_DCI_MSG] = {};
  srsran_pdsch_cfg_t&     pdsch                      = cfg.cfg.pdsch;
  if (real_find_dl_dci(receiver, subframe, &cfg, SRSRAN_SIRNTI, grants) < 1 || grants[0].tb[0].rv != 0 ||
      srsran_ue_dl_dci_to_pdsch_grant(receiver, subframe, &cfg, &grants[0], &pdsch.grant) != SRSRAN_SUCCESS) {
    return;
  }
  uint8_t            bytes[2 * max_si_bytes];
  const size_t       size                         = size_t(pdsch.grant.tb[0].tbs) / 8;
  srsran_pdsch_res_t result[SRSRAN_MAX_CODEWORDS] = {};
  result[0].payload                               = bytes;
  pdsch.rnti                                      = SRSRAN_SIRNTI;
  pdsch.softbuffers.rx[0]                         = &soft.buffer;
  srsran_softbuffer_rx_reset_tbs(&soft.buffer, uint32_t(8 * size));
  if (size <= max_si_bytes && srsran_ue_dl_decode_pdsch(receiver, subframe, &pdsch, result) == SRSRAN_SUCCESS &&
      result[0].crc && starts_with_sib18(bytes, size)) {
    std::lock_guard<std::mutex> lock(m.mutex);
    m.tell({{"type", "broadcast"}, {"at_us", micros_now()}, {"tti", subframe->tti}, {"pdu", to_hex(bytes, size)}});
  }
}

} // namespace

HOOK(find_dl_dci, "srsran_ue_dl_find_dl_dci", int, srsran_ue_dl_t* receiver, srsran_dl_sf_cfg_t* subframe,
     srsran_ue_dl_cfg_t* cfg, uint16_t rnti, srsran_dci_dl_t* grants)
{
  // srsenb sends SI messages only in this subframe. Ours goes first, since a search forgets the one before.
  constexpr uint32_t si_subframe = 9;
  if (modem() != nullptr && subframe->tti % 10 == si_subframe && cfg->cfg.dci_common_ss) {
    read_system_information(*modem(), receiver, subframe, *cfg);
  }
  return real_find_dl_dci(receiver, subframe, cfg, rnti, grants);
}

// srsue never sees an MCCH while the plugin is on, so it only says which subframes are MBSFN.
HOOK(is_mbsfn_sf, "_ZN5srsue10phy_common11is_mbsfn_sfEP18srsran_mbsfn_cfg_tj", bool, srsue::phy_common* self,
     srsran_mbsfn_cfg_t* cfg, uint32_t tti)
{
  const bool mbsfn = real_is_mbsfn_sf(self, cfg, tti);
  Modem*     m     = modem();
  if (mbsfn && m != nullptr) {
    std::lock_guard<std::mutex> lock(m->mutex);
    if (cfg->is_mcch) {
      m->receiver.learn(tti, cfg->mbsfn_mcs);
    }
    unsigned mcs   = 0;
    cfg->enable    = m->receiver.wants(mbsfn_tti = tti, mcs);
    cfg->mbsfn_mcs = uint8_t(mcs);
  }
  return mbsfn;
}

HOOK(mch_decoded, "_ZN5srsue3mac11mch_decodedEjbPh", void, srsue::mac* self, uint32_t size, bool intact, uint8_t* block)
{
  Modem* m = modem();
  if (m == nullptr) {
    return real_mch_decoded(self, size, intact, block);
  }
  std::lock_guard<std::mutex> lock(m->mutex);
  if (!m->receiver.on_mcch) {
    connect_receiver(*m);
  }
  if (intact) {
    m->receiver.receive(block, size);
  }
}

} // namespace talkaround
