// What src/engines/sector hands to the C. tables.ts writes the tables and evaluator.ts the request, field by field in this order.
#pragma once
#include "format.h"

#define SLOT_BITS 24
#define MOST_CLASS_BITS (32 - SLOT_BITS)

enum sweep_kind { TURN, PRODUCTS, SQUARES, COPIES };

// Two slots of the state. PRODUCTS has a class above the second's SLOT_BITS. SQUARES and COPIES have an output column for it.
typedef struct {
  uint32_t first, second;
} pair;

// A TURN's half angle, in quarter turns, is scale * input[column], or just scale. PRODUCTS are multiplied by scale.
typedef struct {
  double scale;
  uint32_t kind, column, first_pair, pair_count, first_word, word_count, class_bits, unused;
} sweep;

// A Pauli word's sign on a pair is the parity of (class | NEGATED) & sign.
typedef struct {
  uint32_t sign, column;
} word;

// The first two are checked once, so nothing may write to them. The tables have all rows of the batch.
enum sector_buffer_name {
  SWEEPS, WORDS, PAIRS, SECTOR_INPUTS, SECTOR_OUTPUTS, SECTOR_GRADIENTS, SECTOR_KET, SECTOR_BRAS, SECTOR_BUFFER_COUNT
};

// The sweeps from `first` to before `end`, for the samples from `first_row` on. Backward, SECTOR_OUTPUTS holds the upstream gradient.
typedef struct {
  double routine, backward;
  double fresh;     // it starts the ket, or backward clears its bra
  double wide;      // a slot is a vector of samples, and not one number
  double slot_bits; // a state has 2^slot_bits slots
  double first, end, first_row, samples;
  double shared, input_width, output_width; // inputs are laid out as for a stage, but gradients have every column in every row
  double bra, later_bras;                   // which of SECTOR_BRAS is its own, and how many after it are first added to it
  region buffers[SECTOR_BUFFER_COUNT];
} sector_request;
