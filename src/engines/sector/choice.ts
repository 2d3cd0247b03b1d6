/** The cost model that sends a batch to the sector or to the whole state. It never looks at threads or at earlier calls. */
import { bitLength } from '../../support/bits.js';
import { memoryLimit } from '../../support/memory.js';
import type { Rows } from '../../support/rows.js';
import { flipsOf, isRead, type Plan } from '../plan/passes.js';
import { type AdjointEvaluator, angleColumns, type Routine } from '../routine.js';
import { checkJobMemory, REAL_BYTES, type SimdOptions } from '../simd/evaluator.js';
import { groupSizeFor, MOST_PARTS, SectorEvaluator } from './evaluator.js';
import { conservesParity, realRoutineOf } from './moves.js';
import { findSector } from './search.js';
import { PAIR_BYTES, type Sector } from './tables.js';

/** On fewer qubits, a call's time is not in the sweeps. */
const LEAST_QUBITS = 8;
const MOST_TABLE_BYTES = 2 ** 29;
/** At most what the search takes for a slot, with room to spare for the pairs. */
const SLOT_BYTES = 256;
/** Times are counted in rows of the whole state that a pass sweeps. These are a pair's, of numbers and of vectors. */
const [NARROW_PAIR_TIME, WIDE_PAIR_TIME] = [1.5, 2.5];
const READ_ROW_TIME = 3;
/** What a pass costs besides its rows. */
const PASS_TIME = 12;
/** A visit of the search takes about as long as a row's gradient, so a search may cost about this many gradients. */
const SEARCH_GRADIENTS = 8;
/** Where the routine may be run only once and forward, or shows no sign of a symmetry. */
const BRIEF_SEARCH_GRADIENTS = 0.05;
/** Threads divide a whole state's gates from this many rows on, and never a sector's. The model assumes a few of them. */
const [ROWS_PER_THREAD, ASSUMED_THREADS] = [2 ** 11, 4];

/** For one sample. Rows that no pass has reached cost nothing. */
function wholeTime({ passes }: Plan, lanes: number): number {
  let [time, liveBits] = [0, 0];
  for (const pass of passes) {
    liveBits = Math.max(liveBits, ...flipsOf(pass).map(bitLength));
    time += (PASS_TIME + 2 ** liveBits * (isRead(pass) ? READ_ROW_TIME : 1)) / lanes;
  }
  return time;
}

function pairTime(groupSize: number): number {
  return groupSize > 1 ? WIDE_PAIR_TIME : NARROW_PAIR_TIME;
}

interface Found {
  readonly sector: Sector;
  readonly evaluator: AdjointEvaluator;
}

class SectorChoice implements AdjointEvaluator {
  /** By the size of a group of samples: a batch can pay for a longer search. */
  private readonly searches = new Map<number, Found | undefined>();
  private readonly lanes: number;
  /** Worked out only for a routine that may have a sector. */
  private wholeTime = 0;

  constructor(
    private readonly who: string,
    private readonly routine: Routine,
    private readonly plan: Plan,
    private readonly options: SimdOptions,
    private readonly whole: AdjointEvaluator,
  ) {
    this.lanes = options.build.vectorBytes / REAL_BYTES[options.precision];
  }

  run(inputs: Rows, forGradient = false): Float64Array {
    return this.evaluatorFor(inputs, forGradient).run(inputs, forGradient);
  }

  pullBack(inputs: Rows, upstream: Float64Array): Float64Array {
    return this.evaluatorFor(inputs, true).pullBack(inputs, upstream);
  }

  private evaluatorFor({ count }: Rows, differentiated: boolean): AdjointEvaluator {
    // What is refused depends on the width alone, and not on which symmetries were found.
    checkJobMemory(this.who, { ...this.plan, qubits: this.routine.qubits }, this.options.precision, differentiated);
    const groupSize = groupSizeFor(count, this.options.build);
    if (!this.searches.has(groupSize)) this.searches.set(groupSize, this.search(groupSize));
    const found = this.searches.get(groupSize);
    return found && this.pays(found.sector, count, groupSize) ? found.evaluator : this.whole;
  }

  private search(groupSize: number): Found | undefined {
    const { who, routine, options } = this;
    const forOneSample = this.searches.get(1);
    if (forOneSample) return forOneSample;
    const slots = Math.min(2 ** routine.qubits / 2, memoryLimit() / SLOT_BYTES);
    const real = realRoutineOf(routine, slots);
    if (!real) return undefined;
    this.wholeTime = wholeTime(this.plan, this.lanes);
    const time = this.wholeTime * groupSize;
    const isPromising = angleColumns(routine).length > 0 && conservesParity(real);
    const sector = findSector(real, {
      slots,
      visits: time * (isPromising ? SEARCH_GRADIENTS : BRIEF_SEARCH_GRADIENTS),
      pairs: Math.min(time / pairTime(groupSize), Math.min(MOST_TABLE_BYTES, memoryLimit() / 8) / PAIR_BYTES),
    });
    return sector && { sector, evaluator: new SectorEvaluator(who, routine, sector, options) };
  }

  private pays({ tables, slotBits, turns, workBefore }: Sector, rows: number, groupSize: number): boolean {
    const { inputWidth, outputWidth } = this.routine;
    const tableBytes = tables.reduce((sum, { byteLength }) => sum + 2 * byteLength, 16 * (inputWidth + outputWidth));
    if (tableBytes + (1 + MOST_PARTS) * 8 * groupSize * 2 ** slotBits > memoryLimit()) return false;
    const groups = Math.ceil(rows / groupSize);
    const threads = Math.min(ASSUMED_THREADS, (rows * 2 ** this.plan.qubits) / this.lanes / ROWS_PER_THREAD);
    const waiting = workBefore[turns] * Math.max(0, threads / groups - 1);
    const work = groups * (workBefore[workBefore.length - 1] + waiting);
    return work * pairTime(groupSize) < rows * this.wholeTime;
  }
}

/** Runs each batch on the routine's sector where that is faster than `whole`, which runs the plan. */
export function withSector(
  who: string,
  routine: Routine,
  plan: Plan,
  options: SimdOptions,
  whole: AdjointEvaluator,
): AdjointEvaluator {
  return routine.qubits >= LEAST_QUBITS && !routine.mixed
    ? new SectorChoice(who, routine, plan, options, whole)
    : whole;
}
