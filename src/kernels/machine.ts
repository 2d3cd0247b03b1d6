import { type Numbers, readNumbers } from '../circuit/expressions/values.js';
import { pickRows, readSamples, rowLists, rowOf, type Table } from '../circuit/samples.js';
import { checkBoolean, checkInteger, checkOptions, checkRecord } from '../support/checks.js';
import { openStored, type Stamp, type Stored, storedRecord } from '../support/format.js';
import type { Label } from '../support/labels.js';
import { dot, range, sameList } from '../support/lists.js';
import { rowChunks } from '../support/memory.js';
import { PROGRESS_OPTIONS, type ProgressOptions } from '../support/progress.js';
import { createRandom } from '../support/random.js';
import { MOST_DECOMPOSED } from './analysis.js';
import { checkKernel, type KernelJson, QuantumKernel } from './kernel.js';
import { nystromKernel, type TrainingKernel, wholeKernel } from './training-kernel.js';

export interface MachineOptions {
  kernel: QuantumKernel;
  /** Approximates the Gram matrix from this many random samples (Nyström), for data too large for the whole one. */
  landmarks?: number;
  /** Chooses the landmarks, and the shots of a kernel that has no seed of its own. */
  seed?: number;
  /** Whether a Gram matrix that shots or noise made indefinite is repaired before the fit. By default it is. */
  repair?: boolean;
}

/** Each output is a weighted sum of the kernel with the support samples, plus an intercept. */
export interface Fit {
  readonly support: number[][];
  readonly coefficients: number[][];
  readonly intercepts: number[];
  readonly classes?: Label[];
}

export interface MachineJson extends Stamp {
  readonly kernel: KernelJson;
  readonly options: Readonly<Record<string, unknown>>;
  readonly fit?: Fit;
}

function stampOf(name: string): Stamp {
  return { format: `ketflow-${name.toLowerCase()}`, version: 1 };
}

/** What QSVC, QSVR and KernelRidge share. A fit keeps the kernel's weights as they were then. */
export abstract class KernelMachine<Options extends MachineOptions> {
  /** @internal */
  protected readonly options: Options;
  readonly #name: string;
  #fitted: { kernel: QuantumKernel; fit: Fit } | undefined;

  /** @internal */
  constructor(name: string, options: Options, own: readonly (keyof Options & string)[]) {
    this.#name = name;
    this.options = { ...checkOptions(name, options, ['kernel', 'landmarks', 'seed', 'repair', ...own]) };
    checkKernel(name, options.kernel);
    checkInteger(name, 'landmarks', options.landmarks ?? 1, { min: 1, max: MOST_DECOMPOSED });
    checkInteger(name, 'seed', options.seed ?? 0);
    checkBoolean(name, 'repair', options.repair ?? true);
  }

  /** The samples that predictions depend on. */
  get supportVectors(): number[][] {
    return structuredClone(this.fitted().support);
  }

  toJSON(): MachineJson {
    const { kernel, ...options } = this.options;
    return {
      ...stampOf(this.#name),
      kernel: (this.#fitted?.kernel ?? kernel).toJSON(),
      options: structuredClone(options),
      fit: structuredClone(this.#fitted?.fit),
    };
  }

  /** @internal */
  protected static restore<Machine extends KernelMachine<MachineOptions>>(
    name: string,
    json: Stored<MachineJson>,
    create: (options: never) => Machine,
  ): Machine {
    const who = `${name}.fromJSON`;
    const stored = openStored(who, json, stampOf(name), ['kernel', 'options', 'fit']);
    const kernel = QuantumKernel.fromJSON(stored.kernel as KernelJson);
    const machine = create({ ...checkRecord(who, 'options', stored.options), kernel } as never);
    if (stored.fit === undefined) return machine;
    const fit = structuredClone(
      storedRecord(who, 'fit', stored.fit, ['support', 'coefficients', 'intercepts', 'classes']),
    ) as unknown as Fit;
    const { count } = readSamples(who, 'support', fit.support, kernel.features);
    const classes = fit.classes?.length ?? 2;
    const outputs = (classes * (classes - 1)) / 2;
    if (
      !sameList(readNumbers(who, 'coefficients', fit.coefficients).shape, [outputs, count]) ||
      !sameList(readNumbers(who, 'intercepts', fit.intercepts).shape, [outputs])
    ) {
      throw new RangeError(`${who}: the coefficients and intercepts do not match the support samples and the classes`);
    }
    machine.#fitted = { kernel, fit };
    return machine;
  }

  /** @internal */
  protected readSamples(X: Numbers): Table {
    return readSamples(this.#name, 'X', X, this.options.kernel.features);
  }

  /** @internal A fit that fails or is cancelled leaves the earlier one. */
  protected async fitWith(
    samples: Table,
    options: ProgressOptions,
    solve: (training: TrainingKernel) => Promise<Omit<Fit, 'support'>>,
  ): Promise<this> {
    const [who, { landmarks, seed, repair = true }] = [this.#name, this.options];
    checkOptions(`${who}.fit`, options, PROGRESS_OPTIONS);
    const kernel = this.options.kernel.withWeights(this.options.kernel.readWeights()).seededBy(seed);
    const fitting = { who, kernel, repair: repair && kernel.mayBeIndefinite, progress: options };
    const training = await (landmarks === undefined
      ? wholeKernel(fitting, samples)
      : nystromKernel(fitting, samples, landmarks, createRandom(who, seed)));
    const { coefficients, ...rest } = await solve(training);
    const needed = range(training.basis.count).filter((index) => coefficients.some((row) => row[index] !== 0));
    const used = needed.length > 0 ? needed : [0];
    this.#fitted = {
      // Its shots start afresh, as those of a stored copy do.
      kernel: kernel.seededBy(seed),
      fit: {
        support: rowLists(pickRows(training.basis, used)),
        coefficients: coefficients.map((row) => used.map((index) => row[index])),
        ...rest,
      },
    };
    return this;
  }

  /** @internal */
  protected fitted(): Fit {
    if (!this.#fitted) throw new Error(`${this.#name}: it has not been fitted; await fit(X, y) first`);
    return this.#fitted.fit;
  }

  /** @internal For each sample, all outputs. */
  protected async outputs(X: Numbers, options: ProgressOptions): Promise<number[][]> {
    const { support, coefficients, intercepts } = this.fitted();
    const { kernel } = this.#fitted as { kernel: QuantumKernel };
    const [samples, basis, weights] = [
      this.readSamples(X),
      this.readSamples(support),
      coefficients.map((row) => Float64Array.from(row)),
    ];
    const outputs: number[][] = [];
    for (const [first, count] of rowChunks(samples.count, basis.count)) {
      const gram = {
        data: await kernel.gramOf(
          { data: rowOf(samples, first, count), count },
          basis,
          checkOptions(this.#name, options, PROGRESS_OPTIONS),
        ),
        count,
      };
      for (const row of range(count))
        outputs.push(weights.map((own, output) => dot(own, rowOf(gram, row)) + intercepts[output]));
    }
    return outputs;
  }
}
