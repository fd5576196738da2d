// What the two judges share: their requests and answers, and a subframe's buffers and SC-FDMA transforms.

#include <stdio.h>
#include <stdlib.h>

#include "srsran/phy/common/phy_common_sl.h"
#include "srsran/phy/dft/ofdm.h"
#include "srsran/phy/utils/vector.h"

static srsran_ofdm_t transmitter, receiver;
static cf_t *        sent_grid, *sent, *heard, *heard_copy, *heard_grid, *equalised;
static uint32_t      elements, samples;

static void need(bool ok, const char* what)
{
  if (!ok) {
    fprintf(stderr, "judge: could not %s\n", what);
    exit(1);
  }
}

static cf_t* zeros(uint32_t count)
{
  cf_t* values = srsran_vec_cf_malloc(count);
  need(values != NULL, "allocate");
  srsran_vec_cf_zero(values, count);
  return values;
}

static void take(void* data, size_t size)
{
  need(fread(data, size, 1, stdin) == 1, "read a request");
}

static void give(const void* data, size_t size)
{
  need(fwrite(data, size, 1, stdout) == 1, "write an answer");
}

static void set_up_transforms(srsran_cell_sl_t cell)
{
  elements   = SRSRAN_SF_LEN_RE(cell.nof_prb, cell.cp);
  samples    = SRSRAN_SF_LEN_PRB(cell.nof_prb);
  sent_grid  = zeros(elements);
  heard_grid = zeros(elements);
  equalised  = zeros(elements);
  sent       = zeros(samples);
  heard      = zeros(samples);
  heard_copy = zeros(samples);

  srsran_ofdm_cfg_t out = {
      .nof_prb = cell.nof_prb, .in_buffer = sent_grid, .out_buffer = sent, .normalize = true, .freq_shift_f = 0.5f};
  srsran_ofdm_cfg_t in = {
      .nof_prb = cell.nof_prb, .in_buffer = heard_copy, .out_buffer = heard_grid,
      .normalize = true, .freq_shift_f = -0.5f};
  need(srsran_ofdm_tx_init_cfg(&transmitter, &out) == 0 && srsran_ofdm_rx_init_cfg(&receiver, &in) == 0,
       "plan the transforms");
}
