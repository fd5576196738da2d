// Makes and reads synchronisation subframes with srsRAN's library, for the tests to compare with.
//
//   sync_judge CELL_PRBS STANDARD_RATE
//
// Each request on standard input is a letter and its data. Numbers are in the machine's own order.
//
//   e, the fields    answers a subframe of samples
//   p, samples       answers which PSSS they have, 0 or 1, or else -1. The subframe must start with them
//   s, that answer   answers the identity of the SSSS in the samples of the last p, or -1
//   d, an identity   reads the PSBCH in the samples of the last p, and answers the fields: zeros if the CRC fails

#include <fftw3.h>
#include <malloc.h>

#include "judging.h"
#include "srsran/phy/ch_estimation/chest_sl.h"
#include "srsran/phy/phch/mib_sl.h"
#include "srsran/phy/phch/psbch.h"
#include "srsran/phy/sync/psss.h"
#include "srsran/phy/sync/ssss.h"
#include "srsran/phy/utils/bit.h"

// srsRAN's MIB has no field for the reserved bits, which come last.
enum { RESERVED_BITS = 19, FIRST_RESERVED = SRSRAN_MIB_SL_LEN - RESERVED_BITS };

typedef struct {
  int32_t identity, bandwidth, tdd, frame, subframe, in_coverage, reserved;
} fields_t;

static srsran_cell_sl_t  cell = {.tm = SRSRAN_SIDELINK_TM2, .cp = SRSRAN_CP_NORM};
static srsran_psss_t     primary;
static srsran_ssss_t     secondary;
static srsran_psbch_t    psbch;
static srsran_chest_sl_t estimator;
static srsran_mib_sl_t   mib;
static uint8_t           bits[SRSRAN_MIB_SL_MAX_LEN];

// Each subframe gets a fresh PSBCH, whose decoder would otherwise read the gap's symbol from the last encode.
static void begin(uint32_t identity)
{
  srsran_sl_comm_resource_pool_t pool;
  cell.N_sl_id = identity;
  need(srsran_sl_comm_resource_pool_get_default_config(&pool, cell) == 0 &&
           srsran_psbch_init(&psbch, cell.nof_prb, identity, cell.tm, cell.cp) == 0 &&
           srsran_chest_sl_init(&estimator, SRSRAN_SIDELINK_PSBCH, cell, &pool) == 0 &&
           srsran_mib_sl_init(&mib, cell.tm) == 0,
       "set the identity");
}

static void end(void)
{
  srsran_psbch_free(&psbch);
  srsran_chest_sl_free(&estimator);
}

static void encode(fields_t said)
{
  begin(said.identity);
  need(srsran_mib_sl_set(&mib, said.bandwidth, said.tdd, said.frame, said.subframe, said.in_coverage) == 0,
       "set the MIB");
  srsran_mib_sl_pack(&mib, bits);
  uint8_t* reserved = bits + FIRST_RESERVED;
  srsran_bit_unpack(said.reserved, &reserved, RESERVED_BITS);
  need(srsran_psbch_encode(&psbch, bits, SRSRAN_MIB_SL_LEN, sent_grid) == 0, "encode");
  srsran_chest_sl_put_dmrs(&estimator, sent_grid);
  srsran_psss_put_sf_buffer(primary.psss_signal[said.identity / 168], sent_grid, cell.nof_prb, cell.cp);
  srsran_ssss_put_sf_buffer(secondary.ssss_signal[said.identity], sent_grid, cell.nof_prb, cell.cp);
  srsran_ofdm_tx_sf(&transmitter);
  end();
}

static int32_t find_primary(void)
{
  bool found = srsran_psss_find(&primary, heard, cell.nof_prb, cell.cp) == 0 && primary.corr_peak_pos == samples;
  return found ? primary.N_id_2 : -1;
}

static int32_t find_secondary(int32_t root)
{
  return srsran_ssss_find(&secondary, heard, cell.nof_prb, root, cell.cp) == 0 ? secondary.N_sl_id : -1;
}

static fields_t decode(int32_t identity)
{
  fields_t read = {.identity = identity};
  begin(identity);
  srsran_vec_cf_copy(heard_copy, heard, samples);
  srsran_ofdm_rx_sf(&receiver);
  srsran_chest_sl_ls_estimate_equalize(&estimator, heard_grid, equalised);
  if (srsran_psbch_decode(&psbch, equalised, bits, sizeof(bits)) == 0) {
    srsran_mib_sl_unpack(&mib, bits);
    uint8_t* reserved = bits + FIRST_RESERVED;
    read.bandwidth    = srsran_mib_sl_bandwith_to_prb[mib.sl_bandwidth_r12];
    read.tdd          = mib.tdd_config_sl_r12;
    read.frame        = mib.direct_frame_number_r12;
    read.subframe     = mib.direct_subframe_number_r12;
    read.in_coverage  = mib.in_coverage_r12;
    read.reserved     = srsran_bit_pack(&reserved, RESERVED_BITS);
  }
  end();
  return read;
}

int main(int count, char** arguments)
{
  need(count == 3, "find two arguments");
  // srsRAN makes its SSSS templates from a grid that it only partly clears. This has malloc fill memory with zeros.
  mallopt(M_PERTURB, 0xff);
  // Finding the quickest plans for its long transforms would take minutes.
  fftwf_set_timelimit(0);
  cell.nof_prb = atoi(arguments[1]);
  srsran_use_standard_symbol_size(atoi(arguments[2]));
  set_up_transforms(cell);
  need(srsran_psss_init(&primary, cell.nof_prb, cell.cp) == 0 &&
           srsran_ssss_init(&secondary, cell.nof_prb, cell.cp, cell.tm) == 0,
       "make the signals");
  for (int request; (request = getchar()) != EOF; fflush(stdout)) {
    fields_t fields;
    int32_t  number;
    if (request == 'e') {
      take(&fields, sizeof(fields));
      encode(fields);
      give(sent, samples * sizeof(cf_t));
    } else if (request == 'p') {
      take(heard, samples * sizeof(cf_t));
      number = find_primary();
      give(&number, sizeof(number));
    } else if (request == 's') {
      take(&number, sizeof(number));
      number = find_secondary(number);
      give(&number, sizeof(number));
    } else {
      need(request == 'd', "understand a request");
      take(&number, sizeof(number));
      fields = decode(number);
      give(&fields, sizeof(fields));
    }
  }
  return 0;
}
