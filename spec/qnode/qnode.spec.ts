import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { Circuit, expval, input, probs, qnode, setMemoryLimit, state, variance, weight } from 'ketflow';
import { expectClose, expectNoLeak } from '../support/assertions.js';
import { differentiate, exactMethods, onEveryEngine } from '../support/engines.js';

const [x, w] = [input('x', [2]), weight('w', [2])];
const circuit = new Circuit(2).each('ry', { angles: x }).each('ry', { angles: w });
const bothZ = expval(['Z0', 'Z1']);

function withMemoryLimit(bytes, work) {
  const previous = setMemoryLimit(bytes);
  try {
    return work();
  } finally {
    setMemoryLimit(previous);
  }
}

onEveryEngine('qnode', (engine) => {
  const node = (...args) => qnode(args[0] ?? circuit, args[1] ?? bothZ, { engine, ...args[2] });

  it('keeps leading axes, and gives a batch of 1 where there are none', () => {
    const shapeFor = (shape, measurement?) => node(circuit, measurement)({ x: tf.zeros(shape), w: [0, 0] }).shape;
    expect(shapeFor([5, 4, 2])).to.deep.equal([5, 4, 2]);
    expect(shapeFor([2])).to.deep.equal([1, 2]);
    expect(shapeFor([0, 2])).to.deep.equal([0, 2]);
    expect(shapeFor([3, 2], state())).to.deep.equal([3, 4, 2]);
    expect(node(new Circuit(3).h(0), probs())().shape).to.deep.equal([1, 8]);
    expect(node().engine).to.equal(engine);
  });

  it('binds several arrays of any shape by name', () => {
    const [b, a, z] = [input('b', [2, 2]), input('a'), weight('z', [1, 2])];
    const f = node(new Circuit(1).ry(b.at(1, 0).sub(a.at().mul(z.at(0, 1))), 0), expval('X0'));
    const values = {
      z: [[9, 2]],
      a: tf.tensor([1, 0], [2], 'int32'),
      b: [
        [
          [9, 9],
          [3, 9],
        ],
        [
          [9, 9],
          [0.5, 9],
        ],
      ],
    };
    expectClose(f(values), [Math.sin(1), Math.sin(0.5)]);
  });

  it('orders outcomes with the first listed qubit as the least significant bit', () => {
    expectClose(node(new Circuit(3).x(2), probs([2, 0]))(), [0, 1, 0, 0]);
    expectClose(node(new Circuit(3).x(2), expval(['ZII', 'IIZ']))(), [-1, 1]);
  });

  it('never gives a negative variance', () => {
    const angles = Array.from({ length: 50 }, (_, index) => [index / 7, 0]);
    const there = new Circuit(2).u(x.at(0), 1, 2, 0).cx(0, 1);
    const found = node(there.copy().append(there.inverse()), variance('3 Z0'))({ x: angles });
    expect(found.min().arraySync()).to.be.within(0, 1e-5);
  });

  it('is not affected by later changes to its circuit', () => {
    const changing = new Circuit(1);
    const f = node(changing, expval('Z0'));
    changing.x(0);
    expectClose(f(), [1]);
  });

  it('runs a swap test between two amplitude embeddings', () => {
    const [a, b] = [input('a', [4]), input('b', [4])];
    const test = new Circuit(5)
      .prepare(a.elements(), [1, 2], { normalize: true })
      .prepare(b.elements(), [3, 4], { normalize: true });
    test.h(0).cswap(0, 1, 3).cswap(0, 2, 4).h(0);
    expectClose(
      node(
        test,
        probs([0]),
      )({
        a: [
          [1, 1, 1, 1],
          [1, 2, 0, 0],
        ],
        b: [
          [1, 1, -1, -1],
          [2, 4, 0, 0],
        ],
      }),
      [0.5, 0.5, 1, 0],
    );
  });

  it('accepts amplitudes that were normalised in float32, and refuses others by name', () => {
    const v = input('v', [8]);
    const f = node(new Circuit(3).prepare(v.elements()), expval('X0'));
    expectClose(f({ v: tf.ones([1, 8]).div(Math.sqrt(8)) }), [1]);
    expect(() => f({ v: tf.ones([1, 8]) })).to.throw(/norm 2.828.*normalize: true/);
    const normalising = node(new Circuit(3).prepare(v.elements(), [0, 1, 2], { normalize: true }), expval('X0'));
    expect(() => normalising({ v: [Array(8).fill(1), Array(8).fill(0)] })).to.throw(
      'for sample 1, the amplitudes are all zero',
    );
  });

  it('names what is wrong with its values, and leaks nothing', async () => {
    const f = node();
    const nan = tf.tensor([[0, Number.NaN]]);
    await expectNoLeak(() => {
      expect(() => f({ x: [[0, 0]] })).to.throw(
        "qnode: no value for the weight 'w' of shape [2]; values were given for x",
      );
      expect(() => f({ x: [[0, 0, 0]], w: [0, 0] })).to.throw('needs a value of shape [batch, 2], got [1, 3]');
      expect(() => f({ x: [[0, 0]], w: [[0], [0]] })).to.throw('was given a value of shape [2, 1]');
      expect(() => f({ x: [[0, 0], [0]], w: [0, 0] })).to.throw('x[1] must be a list of 2');
      expect(() => f({ x: nan, w: [0, 0] })).to.throw("'x' must hold finite numbers, but element 1 is NaN");
      expect(() => f(nan)).to.throw('values are given by name');
      expect(() =>
        node(new Circuit(2).rx(x.at(0).log(), 0))({
          x: [
            [1, 0],
            [-1, 0],
          ],
        }),
      ).to.throw('log(x[0]) is NaN for sample 1');
      const two = node(new Circuit(2).rx(input('a').at(), 0).rx(input('b').at(), 1));
      expect(() => two({ a: [1, 2], b: [1, 2, 3] })).to.throw("'a' has [2] and 'b' has [3]");
    });
  });

  it('leaks no tensor and keeps its arguments, by any method', async () => {
    const args = [tf.ones([3, 2]), tf.ones([2])];
    for (const gradient of [...exactMethods(engine), 'finiteDiff', 'spsa']) {
      const f = node(circuit, variance('X0 + Z1'), { gradient });
      await expectNoLeak(() => {
        f({ x: args[0], w: args[1] }).dispose();
        tf.dispose(tf.grads((xs, ws) => f({ x: xs, w: ws }))(args));
      });
    }
    expectClose(args[1], [1, 1]);
  });

  it('runs a batch that is past the memory limit in chunks, with the same results', () => {
    const values = { x: Array.from({ length: 150 }, (_, row) => [row / 50, -row / 70]), w: [0.2, 0.4] };
    const angles = values.x.map((row) => row.map((angle, qubit) => angle + values.w[qubit]));
    const slopes = angles.map((row) => row.map((angle) => -Math.sin(angle)));
    for (const gradient of ['adjoint', 'parameterShift']) {
      const found = withMemoryLimit(40_000, () => differentiate(node(circuit, bothZ, { gradient }), values));
      expectClose(found.outputs, angles.flat().map(Math.cos));
      expectClose(found.x, slopes);
      expectClose(
        found.w,
        [0, 1].map((qubit) => slopes.reduce((sum, row) => sum + row[qubit], 0)),
      );
    }
  });

  it('refuses a state past the memory limit at once, with the bytes that it needs', () => {
    expect(() => node(new Circuit(40).h(0), probs())).to.throw(
      'a state of 40 qubits needs 8796093022208 bytes (8 TiB), past the memory limit',
    );
    expect(() => node(new Circuit(5000).h(0), probs())).to.throw('past the memory limit');
    const f = node(new Circuit(12).append(circuit));
    expect(() => withMemoryLimit(50_000, () => differentiate(f, { x: [[0, 0]], w: [0, 0] }))).to.throw(
      /12 qubits.* needs \d+ bytes/,
    );
  });
});

describe('qnode options', () => {
  // biome-ignore format: a case on a line
  const REFUSED = [
    [{ engine: 'cuda' }, "engine must be one of 'auto', 'native', 'wasm', 'tensor', 'gpu', got 'cuda'"],
    [{ gradient: 'parameter-shift' }, 'gradient must be one of'],
    [{ shot: 10 }, "there is no option 'shot'"],
    [{ shots: 0 }, 'shots must be an integer from 1'],
    [{ shots: 10, gradient: 'adjoint' }, 'adjoint needs the exact state'],
    [{ engine: 'wasm', gradient: 'backprop' }, 'backprop runs on the tensor engine'],
    [{ threads: 0 }, 'threads must be an integer of at least 1, got 0'],
    [{ step: Number.NaN }, 'step must be a finite number above 0, got NaN'],
  ];

  it('are refused by name', () => {
    for (const [options, message] of REFUSED) expect(() => qnode(circuit, bothZ, options)).to.throw(message);
    expect(() => qnode(circuit, state(), { shots: 10 })).to.throw('shots cannot estimate state()');
    expect(() => qnode(circuit, expval('Z2'))).to.throw('qubit 2, which is outside this 2-qubit circuit');
    expect(() => qnode(circuit, 'Z0')).to.throw('the measurement must come from expval()');
  });

  it('take adjoint by default, parameter shift with shots, and the tensor engine for backprop', () => {
    expect(qnode(circuit, bothZ).gradient).to.equal('adjoint');
    expect(qnode(circuit, bothZ, { shots: 10 }).gradient).to.equal('parameterShift');
    expect(qnode(circuit, bothZ, { gradient: 'backprop' }).engine).to.equal('tensor');
  });
});
