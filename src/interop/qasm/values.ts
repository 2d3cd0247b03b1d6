import { checkScalar, ParameterArray, type Scalar } from '../../circuit/expressions/expression.js';
import { weight } from '../../circuit/expressions/parameters.js';
import { describe } from '../../support/checks.js';
import { sameList } from '../../support/lists.js';
import { warn } from '../../support/warnings.js';

/** From this many bits on, rounding to a declared width is too small to matter. */
const AMPLE_WIDTH = 20;

/** Such as `angle[8]`. Numbers are all float64 here, whatever their type. */
export interface NumberType {
  readonly kind: string;
  readonly width: number | undefined;
}

function checkFits(name: string, { kind, width = Infinity }: NumberType, value: number): void {
  const [least, below] = kind === 'uint' ? [0, 2 ** width] : [-(2 ** (width - 1)), 2 ** (width - 1)];
  if (value < least || value >= below)
    throw new RangeError(`the ${kind} '${name}' holds ${least} to ${below - 1}, got ${value}`);
}

/** A program's constants and inputs. An input is a weight of its name, unless the caller has given something for it. */
export class NamedValues {
  /** The names of the constants that are an int or a uint. */
  readonly integers = new Set<string>();
  private readonly known = new Map<string, Scalar | ParameterArray>();
  private readonly unused: Set<string>;

  constructor(
    private readonly who: string,
    private readonly given: Readonly<Record<string, unknown>>,
  ) {
    this.unused = new Set(Object.keys(given));
  }

  get(name: string): Scalar | ParameterArray | undefined {
    return this.known.get(name);
  }

  defineConstant(name: string, type: NumberType, value: number): void {
    if (type.kind.endsWith('int')) {
      checkFits(name, type, value);
      this.integers.add(name);
    } else {
      this.warnIfNarrow(name, type);
    }
    if (type.kind === 'angle' && !(value >= 0 && value < 2 * Math.PI))
      warn(
        this.who,
        `the angle '${name}' is read as ${value}, where OpenQASM 3 takes it modulo 2π; declare it as a float`,
      );
    this.known.set(name, value);
  }

  defineInput(name: string, type: NumberType, shape: readonly number[]): void {
    this.warnIfNarrow(name, type);
    const value = this.unused.delete(name) ? this.given[name] : weight(name, shape);
    if (value instanceof ParameterArray && sameList(value.shape, shape))
      this.known.set(name, shape.length > 0 ? value : value.at());
    else if (shape.length === 0) this.known.set(name, checkScalar(this.who, `parameters.${name}`, value));
    else throw new TypeError(`parameters.${name} must be an input or a weight of shape [${shape.join(', ')}]`);
  }

  /** A misspelt name would otherwise be ignored. */
  checkAllUsed(): void {
    for (const name of this.unused)
      throw new RangeError(`${this.who}: parameters names ${describe(name)}, and the program has no such input`);
  }

  private warnIfNarrow(name: string, { kind, width = Infinity }: NumberType): void {
    if (width < AMPLE_WIDTH)
      warn(this.who, `the ${kind}[${width}] '${name}' is read as a float64, and is not rounded to ${width} bits`);
  }
}
