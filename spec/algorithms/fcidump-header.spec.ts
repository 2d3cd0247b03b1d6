import { expect } from 'chai';
import fc from 'fast-check';
import { simulate } from 'ketflow';
import { fromFcidump, hartreeFock } from 'ketflow/algorithms';
import { Determinant } from '#internal/src/algorithms/chemistry/lowest-determinant.js';
import { expectClose, FLOAT64 } from '../support/assertions.js';
import { holds } from '../support/random-circuits.js';
import { warningsOf } from '../support/warnings.js';
import { integralsOf, matrixOfIntegrals, range } from './determinants.js';

/** Three orbitals that do not interact. A pair in each has the energy 0.1, −1.5 and −5.5. */
const LEVELS = ['0.5 1 1 1 1', '0.5 2 2 2 2', '0.5 3 3 3 3', '-0.2 1 1 0 0', '-1 2 2 0 0', '-3 3 3 0 0'];
const file = (keys, lines = ['0 0 0 0 0']) => `&FCI NORB=3, ${keys} &END\n${[...LEVELS, ...lines].join('\n')}`;

/** Holds the energy of the Hartree-Fock state, and that there is this warning or none. */
async function expectRead(source, options, energy, warning = /^$/) {
  const heard = await warningsOf(() => {
    const { hamiltonian, ...system } = fromFcidump(source, options);
    expectClose(simulate(hartreeFock(system)).expectation(hamiltonian), energy, FLOAT64);
  });
  expect(heard.join()).to.match(warning);
}

describe("an FCIDUMP's header", () => {
  for (const keys of [
    'UHF=T',
    'IUHF=1',
    'TREL=.true.',
    'SYMLZ=0,-1,1',
    'SYMLZ=2*0,-1',
    'SYMLZ(3)=1',
    'ST=1',
    'ICMPLX=1',
    'IGENERAL=1',
    'NAUX=2',
    'NPROP=2 1 1',
    'PROPBITLEN=15',
  ]) {
    it(`is refused by name for ${keys}`, () =>
      expect(() => fromFcidump(file(`NELEC=6, ISYM=1, ${keys}`))).to.throw(`${/\w+/.exec(keys)} says that`));
  }

  it('is read in silence where its keys change nothing', () =>
    expectRead(
      file(
        'NELEC=6, ORBSYM=3*1, ISYM=1, UHF=.FALSE., IUHF=0, SYML=3*-1, SYMLZ=3*0, ST=0, III=0, NPROP=1,1,1, PROPBITLEN=15, PNTGRP=C1',
      ),
      {},
      -6.9,
    ));

  it('gets a warning for an unknown key, and for a symmetry that is not imposed', async () => {
    await expectRead(file('NELEC=6, ECORE=2'), {}, -6.9, /key ECORE is not used/);
    await expectRead(file('NELEC=6, ISYM=3'), {}, -6.9, /ISYM=3/);
  });

  it('is refused for a key with two values, and its file for complex or non-Hermitian integrals', () => {
    expect(() => fromFcidump(file('NELEC=6, NELEC=4'))).to.throw(/NELEC is given twice/);
    for (const line of ['(0.1,0.2) 1 2 1 3', '0.1 0.2 1 2 1 3'])
      expect(() => fromFcidump(file('NELEC=6', [line]))).to.throw(/complex integrals/);
    expect(() => fromFcidump(file('NELEC=6', ['0.1 1 2 1 3', '0.2 2 1 3 1']))).to.throw(/eightfold symmetry/);
  });
});

describe("an FCIDUMP's core energy", () => {
  it('may be missing on request, and is never replaced', async () => {
    expect(() => fromFcidump(file('NELEC=6', []))).to.throw(/cut short.*coreEnergy: 0/);
    await expectRead(file('NELEC=6', []), { coreEnergy: 0 }, -6.9);
    await expectRead(file('NELEC=6', ['0.3-101 1 2 0 0']), { coreEnergy: 2 }, -4.9);
    expect(() => fromFcidump(file('NELEC=6'), { coreEnergy: 2 })).to.throw(/this one has 0, got 2/);
  });
});

describe("an FCIDUMP's orbitals", () => {
  const frozenCore = { activeElectrons: 2, activeOrbitals: 1 };

  it('keep their order with a warning where it is not that of energy, or are sorted on request', async () => {
    for (const lines of [['0 0 0 0 0'], ['3 1 0 0 0', '2 2 0 0 0', '1 3 0 0 0', '0 0 0 0 0']]) {
      for (const options of [{}, frozenCore]) {
        const source = file('NELEC=4, ORBSYM=1,1,1', lines);
        await expectRead(source, options, -1.4, /not in order of energy.* 1, 3 .*orbitalOrder/);
        await expectRead(source, { ...options, orbitalOrder: 'file' }, -1.4);
        await expectRead(source, { ...options, orbitalOrder: 'energy' }, -7);
      }
    }
  });

  it('get a warning if only the choice of the frozen one is doubtful', () =>
    expectRead(file('NELEC=6'), { activeElectrons: 4 }, -6.9, /not in order of energy/));

  it('are sorted where they are grouped by symmetry, also if their listed energies are all zero', async () => {
    await expectRead(
      file('NELEC=4, ORBSYM=2*1,2', ['0 1 0 0 0', '0 2 0 0 0', '0 3 0 0 0', '0 0 0 0 0']),
      frozenCore,
      -7,
    );
    await expectRead(file('NELEC=4, ORBSYM=1,1,2'), { orbitalOrder: 'file' }, -1.4);
  });

  it('are occupied as OCC and CLOSED say', async () => {
    await expectRead(file('NELEC=4, ORBSYM=1,1,2, OCC=1,1, CLOSED=1,1'), {}, 0.1 - 5.5);
    await expectRead(file('NELEC=3, MS2=1, ORBSYM=1,2,3, OCC=0,1,1, CLOSED=0,1,0'), {}, -1.5 - 3);
    await expectRead(file('NELEC=4, ORBSYM=1,1,2, OCC=2,1, CLOSED=1,0'), {}, -7, /OCC and CLOSED do not describe/);
  });

  it('are exchanged until no exchange lowers the diagonal of the Hamiltonian', () => {
    const integrals = { ...integralsOf(4), core: 0, one: (p, q) => (p === q ? Math.cos(2 * p) / 10 : 0) };
    const matrix = matrixOfIntegrals(integrals);
    const energyOf = (order, counts) =>
      matrix.re[
        257 *
          counts
            .flatMap((count, spin) => order.slice(0, count).map((p) => 1 << (2 * p + spin)))
            .reduce((a, b) => a + b, 0)
      ];
    const isLowest = (start, counts) => {
      const { order, energy } = new Determinant(integrals, counts, start).descend();
      expectClose(energy, energyOf(order, counts), FLOAT64);
      for (const [a, b] of range(16).map((pair) => [pair >> 2, pair & 3]))
        expect(energyOf(order.with(a, order[b]).with(b, order[a]), counts)).to.be.above(energy - 1e-6);
    };
    holds(fc.property(fc.shuffledSubarray(range(4), { minLength: 4 }), fc.tuple(fc.nat(4), fc.nat(4)), isLowest), 100);
  });
});
