/** Reads arithmetic into data. Nothing of a file is ever evaluated as code. */
import { compute, type Scalar } from '../../circuit/expressions/expression.js';
import { FUNCTIONS, type FunctionName } from '../../circuit/expressions/functions.js';
import { describe, plural } from '../../support/checks.js';
import { warn } from '../../support/warnings.js';
import type { Scanner } from './scanner.js';

/** A value, or the gate's parameter of this number. */
export type Leaf = Scalar | { readonly parameter: number };
/** In postfix order, so that evaluating it needs no recursion. */
export type Formula = readonly (Leaf | FunctionName)[];

export const CONSTANTS: ReadonlyMap<string, number> = new Map(
  Object.entries({ pi: Math.PI, PI: Math.PI, π: Math.PI, tau: 2 * Math.PI, τ: 2 * Math.PI, euler: Math.E, ℇ: Math.E }),
);

const FUNCTION_NAMES = new Map<string, FunctionName>([
  ...(['sin', 'cos', 'tan', 'arcsin', 'arccos', 'arctan', 'exp', 'log', 'sqrt', 'pow'] as const).map(
    (name) => [name, name] as const,
  ),
  ['asin', 'arcsin'],
  ['acos', 'arccos'],
  ['atan', 'arctan'],
  ['ln', 'log'],
]);
const OPERATORS = { '+': 'add', '-': 'sub', '*': 'mul', '/': 'div' } as const;

/** Where languages read the same formula differently. */
export interface Dialect {
  /** The signs for a power. */
  readonly power: readonly string[];
  /** In a language whose integers are a type of their own: the constants of that type. */
  readonly integers?: ReadonlySet<string>;
}

/** `leafNamed` gives what a name stands for, and may read an index after it. */
export function readFormula(
  scanner: Scanner,
  leafNamed: (name: string) => Leaf | undefined,
  { power, integers }: Dialect,
): Formula {
  const formula: (Leaf | FunctionName)[] = [];

  // Each of these reads a part, and tells whether it is of an integer type.
  function chain(first: keyof typeof OPERATORS, second: keyof typeof OPERATORS, operand: () => boolean): boolean {
    const start = formula.length;
    let isInteger = operand();
    while (scanner.token === first || scanner.token === second) {
      const name = OPERATORS[scanner.next() as typeof first];
      isInteger = operand() && isInteger;
      formula.push(name);
      if (name === 'div' && isInteger) isInteger = checkQuotient(formula.splice(start));
    }
    return isInteger;
  }
  const product = (): boolean => chain('*', '/', signed);
  const sum = (): boolean => chain('+', '-', product);

  /** Puts a quotient of integers back as its value, and tells whether that is whole. */
  function checkQuotient(quotient: Formula): boolean {
    const value = evaluate(quotient);
    formula.push(value);
    if (Number.isInteger(value)) return true;
    warn(
      scanner.who,
      'a quotient of integers such as 1/2 is read as 0.5, where OpenQASM 3 drops the remainder; write 1.0/2',
    );
    return false;
  }

  function signed(): boolean {
    if (scanner.token === '-' || scanner.token === '+') {
      const sign = scanner.next();
      const isInteger = scanner.nested(signed);
      if (sign === '-') formula.push('neg');
      return isInteger;
    }
    const isBaseInteger = atom();
    if (!power.includes(scanner.token)) return isBaseInteger;
    scanner.next();
    const isExponentInteger = scanner.nested(signed);
    formula.push('pow');
    return isBaseInteger && isExponentInteger;
  }

  function atom(): boolean {
    const { start, token } = scanner;
    if (scanner.kind === 'number') {
      formula.push(scanner.number());
      return integers !== undefined && /^[\d_]+$/.test(token);
    }
    if (scanner.takes('(')) {
      const isInteger = scanner.nested(sum);
      scanner.need(')');
      return isInteger;
    }
    const name = scanner.name('a number or a name');
    const item = scanner.token === '(' ? call(name, start) : named(name, start);
    formula.push(item);
    return typeof item === 'number' && integers?.has(name) === true;
  }

  function named(name: string, at: number): Leaf {
    return leafNamed(name) ?? CONSTANTS.get(name) ?? scanner.fail(`there is no parameter ${describe(name)}`, at);
  }

  function call(name: string, at: number): FunctionName {
    const known = FUNCTION_NAMES.get(name) ?? scanner.fail(`the function ${describe(name)} is not supported`, at);
    const { length } = scanner.bracketedList(() => scanner.nested(sum));
    if (length !== FUNCTIONS[known].arity)
      scanner.fail(`${name} takes ${plural(FUNCTIONS[known].arity, 'argument')}, got ${length}`, at);
    return known;
  }

  sum();
  return formula;
}

export function isParameter(item: Formula[number]): item is Exclude<Leaf, Scalar> {
  return typeof item === 'object' && 'parameter' in item;
}

export function evaluate(formula: Formula, parameters: readonly Scalar[] = []): Scalar {
  const stack: Scalar[] = [];
  for (const item of formula) {
    if (typeof item !== 'string') {
      stack.push(isParameter(item) ? parameters[item.parameter] : item);
      continue;
    }
    const operands = stack.splice(-FUNCTIONS[item].arity);
    const value = compute(item, ...operands);
    if (typeof value === 'number' && !Number.isFinite(value))
      throw new RangeError(`${item}(${operands.join(', ')}) is ${value}, and an angle must be finite`);
    stack.push(value);
  }
  return stack[0];
}
