import { CALL, type CostContext } from '../../optim/loop/objective.js';
import { drawStream, turnOf } from '../../optim/loop/streams.js';
import { fastestSimdEngine, type SimdEngine } from '../engines/choice.js';
import { NotFiniteError } from '../engines/formulas.js';
import { checkChoice } from '../support/checks.js';
import { createRandom, type Random } from '../support/random.js';
import type { Evaluable } from './mitigated.js';
import { compileQuery } from './on-numbers.js';
import { type QNodeOptions, type Settings, settingsOf } from './options.js';
import type { Query } from './query.js';

export interface Float64Options extends Omit<QNodeOptions, 'engine' | 'gradient'> {
  engine?: SimdEngine | 'auto';
  gradient?: Exclude<QNodeOptions['gradient'], 'backprop'>;
}

/** Keeps an objective's shots apart from the method's random numbers, where one seed serves both. */
const STREAM_OFFSET = 2 ** 40;

/** Runs queries for a cost that `minimize` calls. */
export class Float64Runner {
  private readonly settings: Settings;
  private readonly tally = { circuits: 0 };
  /** Without a seed of its own, it follows the run's. */
  private readonly stream: number | undefined;
  private random: Random;
  /** Each call of `minimize` draws on its own, also where it takes up an iteration that another call began. */
  private readonly turns = new WeakMap<object, { readonly name: string; readonly random: Random }>();

  constructor(query: Query, options: Float64Options) {
    const named = checkChoice(query.who, 'engine', options.engine ?? 'auto', ['auto', 'native', 'wasm']);
    const engine = named === 'auto' ? fastestSimdEngine() : named;
    this.random = createRandom(query.who, options.seed);
    this.stream = options.seed === undefined ? undefined : drawStream(query.who, options.seed);
    this.settings = { ...settingsOf(query, { ...options, engine }, () => this.random()), tally: this.tally };
  }

  get circuits(): number {
    return this.tally.circuits;
  }

  get isNoisy(): boolean {
    return this.settings.shots !== undefined || this.settings.gradient === 'spsa';
  }

  compile(query: Query): Evaluable {
    return compileQuery(query, this.settings.engine as SimdEngine, this.settings, 'float64');
  }

  /**
   * Each iteration has shots of its own, so a resumed run draws the same ones. After the start, a step outside a formula's
   * domain gives `notFinite`, which ends the run with its best point.
   */
  during<Result>(context: Partial<CostContext>, work: () => Result, notFinite: () => Result): Result {
    const { iteration, stream = 0, [CALL]: call = this } = context;
    const [name, earlier] = [`${stream} ${iteration}`, this.turns.get(call)];
    if (iteration !== undefined)
      this.random =
        earlier?.name === name ? earlier.random : turnOf((this.stream ?? stream) + STREAM_OFFSET, iteration).random;
    this.turns.set(call, { name, random: this.random });
    try {
      return work();
    } catch (error) {
      if (error instanceof NotFiniteError && iteration) return notFinite();
      throw error;
    }
  }
}
