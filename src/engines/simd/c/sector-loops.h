// The sweeps over a sector. sector.h includes this twice: with a `CELL` that is one number, and with one that is a vector of samples.
#define LANE(cell, sample) ((double *)&(cell))[sample]

static void FOR_CELL(turn)(const sector_task *task, const sweep *sweep) {
  row factors = sweep_angle(task, sweep);
  CELL *ket = task->ket, *bra = task->bra, cosine = TO_CELL(factors.re), sine = TO_CELL(factors.im), slope = {0};
  const pair *pairs = task->pairs + sweep->first_pair, *end = pairs + sweep->pair_count;
  uint32_t slots = task->slot_mask;
  if (!task->backward) {
    for (; pairs < end; pairs++) {
      uint32_t i = pairs->first & slots, j = pairs->second & slots;
      CELL a = ket[i], b = ket[j];
      ket[i] = cosine * a + sine * b, ket[j] = cosine * b - sine * a;
    }
    return;
  }
  for (; pairs < end; pairs++) {
    uint32_t i = pairs->first & slots, j = pairs->second & slots;
    CELL a = ket[i], b = ket[j], bra_a = bra[i], bra_b = bra[j];
    slope += bra_a * b - bra_b * a;
    ket[i] = cosine * a - sine * b, ket[j] = cosine * b + sine * a;
    bra[i] = cosine * bra_a - sine * bra_b, bra[j] = cosine * bra_b + sine * bra_a;
  }
  for (size_t sample = 0; sample < task->samples && sweep->column != NO_COLUMN; sample++) {
    task->gradients[sample * task->input_width + sweep->column] += sweep->scale * HALF_PI * LANE(slope, sample);
  }
}

static void FOR_CELL(walsh_transform)(CELL *bins, uint32_t count) {
  for (uint32_t half = 1; half < count; half *= 2) {
    for (uint32_t block = 0; block < count; block += 2 * half) {
      for (uint32_t at = block; at < block + half; at++) {
        CELL a = bins[at], b = bins[at + half];
        bins[at] = a + b, bins[at + half] = a - b;
      }
    }
  }
}

// The pairs of a class have the same sign in every word, so their products are added up first.
static void FOR_CELL(products)(const sector_task *task, const sweep *sweep) {
  CELL bins[1 << MOST_CLASS_BITS], *ket = task->ket, *bra = task->bra;
  const pair *pairs = task->pairs + sweep->first_pair, *end = pairs + sweep->pair_count;
  uint32_t slots = task->slot_mask, classes = (1u << sweep->class_bits) - 1;
  for (uint32_t at = 0; at <= classes; at++) bins[at] = (CELL){0};
  if (!task->backward) {
    for (; pairs < end; pairs++) bins[pairs->second >> SLOT_BITS & classes] += ket[pairs->first & slots] * ket[pairs->second & slots];
    FOR_CELL(walsh_transform)(bins, classes + 1);
  }
  for (uint32_t at = 0; at < sweep->word_count; at++) {
    word word = task->words[sweep->first_word + at];
    double scale = word.sign & NEGATED ? -sweep->scale : sweep->scale, *output = task->outputs + word.column;
    for (size_t sample = 0; sample < task->samples; sample++) {
      if (task->backward) LANE(bins[word.sign & classes], sample) += scale * output[sample * task->output_width];
      else output[sample * task->output_width] = scale * LANE(bins[word.sign & classes], sample);
    }
  }
  if (!task->backward) return;
  FOR_CELL(walsh_transform)(bins, classes + 1);
  for (; pairs < end; pairs++) {
    uint32_t i = pairs->first & slots, j = pairs->second & slots;
    CELL weight = bins[pairs->second >> SLOT_BITS & classes], a = ket[i], b = ket[j];
    bra[i] += weight * b;
    bra[j] += weight * a;
  }
}

static void FOR_CELL(outcomes)(const sector_task *task, const sweep *sweep) {
  CELL *ket = task->ket, *bra = task->bra;
  bool squared = sweep->kind == SQUARES;
  for (uint32_t at = 0; at < sweep->pair_count; at++) {
    pair pair = task->pairs[sweep->first_pair + at];
    uint32_t slot = pair.first & task->slot_mask;
    for (size_t sample = 0; sample < task->samples && pair.second < task->output_width; sample++) {
      double value = LANE(ket[slot], sample), *output = &task->outputs[sample * task->output_width + pair.second];
      if (task->backward) LANE(bra[slot], sample) += squared ? 2 * value * *output : *output;
      else *output += squared ? value * value : value;
    }
  }
}

static void FOR_CELL(run_sweeps)(const sector_task *task) {
  CELL *started = task->backward ? task->bra : task->ket;
  size_t slots = (size_t)task->slot_mask + 1;
  for (size_t at = 0; at < slots && task->fresh; at++) started[at] = (CELL){0};
  if (task->fresh && !task->backward) started[0] += 1;
  for (size_t later = 1; later <= task->later_bras && task->backward; later++) {
    for (size_t at = 0; at < slots; at++) started[at] += started[later * slots + at];
  }
  for (uint32_t done = 0; done < task->sweep_count; done++) {
    const sweep *sweep = &task->sweeps[task->backward ? task->sweep_count - 1 - done : done];
    if (sweep->kind == TURN) FOR_CELL(turn)(task, sweep);
    else if (sweep->kind == PRODUCTS) FOR_CELL(products)(task, sweep);
    else FOR_CELL(outcomes)(task, sweep);
  }
}

#undef CELL
#undef FOR_CELL
#undef TO_CELL
