// Encodes and decodes one format of PSSCH with srsRAN's library, for the tests to compare with.
//
//   judge CELL_PRBS STANDARD_RATE FIRST_PRB PRBS IDENTITY MCS SUBFRAME
//
// Each request on standard input is a letter and its data. Numbers are in the machine's own order.
//
//   e, a block          answers a subframe of samples
//   d, samples          answers a byte that is 1 if the CRC holds, and a block
//   E or D, an int32    repeats the last e or d that often, and answers two doubles: the nanoseconds that one
//                       took in all, and those of its SC-FDMA transforms

#include <time.h>

#include "judging.h"
#include "srsran/phy/ch_estimation/chest_sl.h"
#include "srsran/phy/phch/pssch.h"
#include "srsran/phy/utils/bit.h"

static srsran_pssch_t    pssch;
static srsran_chest_sl_t estimator;
static uint8_t           bits[SRSRAN_SL_SCH_MAX_TB_LEN], block[SRSRAN_SL_SCH_MAX_TB_LEN / 8];
static bool              crc_holds;

static double now(void)
{
  struct timespec time;
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * 1e9 + time.tv_nsec;
}

static void set_up(char** arguments)
{
  srsran_cell_sl_t cell = {.tm = SRSRAN_SIDELINK_TM2, .nof_prb = atoi(arguments[1]), .cp = SRSRAN_CP_NORM};
  srsran_use_standard_symbol_size(atoi(arguments[2]));
  srsran_pssch_cfg_t format = {.prb_start_idx = atoi(arguments[3]),
                               .nof_prb       = atoi(arguments[4]),
                               .N_x_id        = atoi(arguments[5]),
                               .mcs_idx       = atoi(arguments[6]),
                               .sf_idx        = atoi(arguments[7])};
  srsran_chest_sl_cfg_t reference = {
      .prb_start_idx = format.prb_start_idx, .nof_prb = format.nof_prb,
      .N_x_id = format.N_x_id, .sf_idx = format.sf_idx};

  srsran_sl_comm_resource_pool_t pool;
  need(srsran_sl_comm_resource_pool_get_default_config(&pool, cell) == 0, "make a pool");
  pool.prb_num = cell.nof_prb; // One band, so that no run of PRBs is split.
  need(srsran_pssch_init(&pssch, &cell, &pool) == 0 && srsran_pssch_set_cfg(&pssch, format) == 0, "set the format");
  need(srsran_chest_sl_init(&estimator, SRSRAN_SIDELINK_PSSCH, cell, &pool) == 0 &&
           srsran_chest_sl_set_cfg(&estimator, reference) == 0,
       "set the reference signal");

  set_up_transforms(cell);
}

// encode and decode add to the nanoseconds spent in all, and in the transforms.
static void encode(double spent[2])
{
  double start = now();
  srsran_bit_unpack_vector(block, bits, pssch.sl_sch_tb_len);
  need(srsran_pssch_encode(&pssch, bits, pssch.sl_sch_tb_len, sent_grid) == 0, "encode");
  srsran_chest_sl_put_dmrs(&estimator, sent_grid);
  double coded = now();
  srsran_ofdm_tx_sf(&transmitter);
  double end = now();
  spent[0] += end - start;
  spent[1] += end - coded;
}

static void decode(double spent[2])
{
  srsran_vec_cf_copy(heard_copy, heard, samples); // The receiver overwrites its input. This is not timed.
  double start = now();
  srsran_ofdm_rx_sf(&receiver);
  double transformed = now();
  srsran_chest_sl_ls_estimate_equalize(&estimator, heard_grid, equalised);
  crc_holds = srsran_pssch_decode(&pssch, equalised, bits, sizeof(bits)) == 0;
  srsran_bit_pack_vector(bits, block, pssch.sl_sch_tb_len);
  spent[0] += now() - start;
  spent[1] += transformed - start;
}

static void time_it(void (*work)(double[2]))
{
  int32_t count;
  double  spent[2] = {0};
  take(&count, sizeof(count));
  for (int32_t i = 0; i < count; i++) {
    work(spent);
  }
  double each[2] = {spent[0] / count, spent[1] / count};
  give(each, sizeof(each));
}

int main(int count, char** arguments)
{
  need(count == 8, "find seven arguments");
  set_up(arguments);
  double untimed[2] = {0};
  for (int request; (request = getchar()) != EOF; fflush(stdout)) {
    if (request == 'e') {
      take(block, pssch.sl_sch_tb_len / 8);
      encode(untimed);
      give(sent, samples * sizeof(cf_t));
    } else if (request == 'd') {
      take(heard, samples * sizeof(cf_t));
      decode(untimed);
      give(&crc_holds, 1);
      give(block, pssch.sl_sch_tb_len / 8);
    } else {
      need(request == 'E' || request == 'D', "understand a request");
      time_it(request == 'E' ? encode : decode);
    }
  }
  return 0;
}
