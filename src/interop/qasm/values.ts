import { checkScalar, ParameterArray, type Scalar } from '../../circuit/expressions/expression.js';
import { weight } from '../../circuit/expressions/parameters.js';
import { describe } from '../../support/checks.js';
import { sameList } from '../../support/lists.js';

/** A program's constants and inputs. An input is a weight of its name, unless the caller has given something for it. */
export class NamedValues {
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

  defineConstant(name: string, value: number): void {
    this.known.set(name, value);
  }

  defineInput(name: string, shape: readonly number[]): void {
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
}
