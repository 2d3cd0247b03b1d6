import { plural } from '../../support/checks.js';
import { type Complex, type ComplexMatrix, complex, entryOf, identityMatrix, matrixOf } from '../../support/complex.js';
import { matrixProduct } from '../../support/linear-algebra/dense.js';
import { range } from '../../support/lists.js';
import { times } from '../expressions/algebra.js';
import { checkScalar } from '../expressions/expression.js';
import { type GateOperation, gateOperation, nameOf, type Operation } from '../operation.js';
import { inverted, mapGates, repeated } from '../transforms.js';
import { distanceFromIdentity, UNITARY_TOLERANCE } from '../validate.js';
import { type Gate, unitaryGate } from './builders.js';
import { GATES } from './table.js';

const HIGHEST_ORDER = 16;

/** Whether the gate is exp(−i Σ angle · generator) with commuting generators. */
export function isRotation(gate: Gate): boolean {
  return gate.angleCount === 1 || gate === GATES.fsim;
}

export function scaledRotation(rotation: GateOperation, exponent: number): GateOperation {
  const angles = rotation.angles.map((angle) => checkScalar('power', 'the angle', times(angle, exponent)));
  return { ...rotation, angles };
}

/** I, U, U², … up to the power before the one that is I again, if that comes soon. */
function cycleOf(matrix: ComplexMatrix): ComplexMatrix[] | undefined {
  const powers = [identityMatrix(matrix.size)];
  while (powers.length <= HIGHEST_ORDER) {
    const next = matrixProduct(matrix, powers[powers.length - 1]);
    if (distanceFromIdentity(next) <= UNITARY_TOLERANCE) return powers;
    powers.push(next);
  }
  return undefined;
}

/**
 * Where U^order = I, the projector on the eigenvalue e^(iφ) is the mean of e^(−ikφ) U^k. Summing the projectors
 * with the factors e^(i · exponent · φ), for φ in (−π, π], gives U^k this coefficient.
 */
function coefficientOf(power: number, order: number, exponent: number): Complex {
  const phases = range(order).map((root) => (2 * Math.PI * (2 * root > order ? root - order : root)) / order);
  const mean = (part: (angle: number) => number): number =>
    phases.reduce((sum, phase) => sum + part((exponent - power) * phase), 0) / order;
  return complex(mean(Math.cos), mean(Math.sin));
}

function principalPower(cycle: readonly ComplexMatrix[], exponent: number): ComplexMatrix {
  const coefficients = cycle.map((_, power) => coefficientOf(power, cycle.length, exponent));
  return matrixOf(cycle[0].size, (row, column) =>
    coefficients.reduce((sum, factor, power) => {
      const { re, im } = entryOf(cycle[power], row, column);
      return complex(sum.re + factor.re * re - factor.im * im, sum.im + factor.re * im + factor.im * re);
    }, complex(0)),
  );
}

/** The part of the gate's matrix where its own controls are 1. */
function targetMatrix(gate: Gate, angles: readonly number[]): ComplexMatrix {
  const matrix = gate.matrix(...angles);
  const stride = 2 ** gate.controlCount;
  const lifted = (index: number): number => (index + 1) * stride - 1;
  return matrixOf(matrix.size / stride, (row, column) => entryOf(matrix, lifted(row), lifted(column)));
}

function fractionOfGate(operation: GateOperation, exponent: number): GateOperation {
  const { gate, angles, qubits, controls } = operation;
  const cycle = angles.every((angle) => typeof angle === 'number') && cycleOf(targetMatrix(gate, angles));
  if (!cycle) {
    throw new RangeError(
      `power: the exponent ${exponent} needs a rotation, or a fixed gate of order ${HIGHEST_ORDER} at most, ` +
        `and this ${nameOf(operation)} is neither`,
    );
  }
  const label = `${gate.label.slice(0, 24)}^${Number(exponent.toPrecision(4))}`;
  const allControls = [...controls, ...qubits.slice(0, gate.controlCount)];
  return gateOperation(
    unitaryGate(principalPower(cycle, exponent), label),
    [],
    qubits.slice(gate.controlCount),
    allControls,
  );
}

export function raised(operations: readonly Operation[], exponent: number): Operation[] {
  if (operations.length === 0 || exponent === 0) return [];
  const [first] = operations;
  const only = operations.length === 1 && first.kind === 'gate' ? first : undefined;
  if (only && isRotation(only.gate)) {
    return [scaledRotation(only, exponent)];
  }
  if (Number.isInteger(exponent)) {
    return repeated(
      'power',
      exponent < 0 ? inverted('power', operations) : mapGates('power', operations, (gate) => gate),
      Math.abs(exponent),
    );
  }
  if (only) return [fractionOfGate(only, exponent)];
  const found = operations.length === 1 ? `a ${nameOf(first)}` : plural(operations.length, 'operation');
  throw new RangeError(`power: the exponent ${exponent} needs a circuit of one gate, and this one has ${found}`);
}
