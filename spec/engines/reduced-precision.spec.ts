import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { Circuit, ComplexTensor, expval, input, qnode } from 'ketflow';
import { alignment, fidelityKernel, projectedKernel } from 'ketflow/kernels';
import { quanvolution } from 'ketflow/layers';
import { expectClose, expectNoLeak, numbers } from '../support/assertions.js';

/** To 10 bits after the leading one. */
function rounded(tensor) {
  const bits = new Uint32Array(Float32Array.from(tensor.dataSync()).buffer).map((word) => (word + 0x1000) & ~0x1fff);
  return tf.tensor(new Float32Array(bits.buffer), tensor.shape);
}

/** Runs `work` as tfjs-node-gpu does with TF32 on: the backend is on a GPU, and products round their factors. */
function withTf32(work) {
  const kernels = ['BatchMatMul', 'Conv2D', 'Conv2DBackpropInput'].map((name) => tf.getKernel(name, tf.getBackend()));
  const [backend, originals] = [tf.backend(), kernels.map(({ kernelFunc }) => kernelFunc)];
  const { isUsingGpuDevice } = backend;
  for (const [at, kernel] of kernels.entries()) {
    kernel.kernelFunc = (call) => {
      const inputs = Object.fromEntries(Object.entries(call.inputs).map(([name, tensor]) => [name, rounded(tensor)]));
      const product = originals[at]({ ...call, inputs });
      tf.dispose(inputs);
      return product;
    };
  }
  backend.isUsingGpuDevice = true;
  try {
    return tf.tidy(work);
  } finally {
    Object.assign(backend, { isUsingGpuDevice });
    for (const [at, kernel] of kernels.entries()) kernel.kernelFunc = originals[at];
  }
}

const random = (...shape) => tf.randomUniform(shape, -2, 2, 'float32', 7);

/** The value of `f`, and its gradient along a direction that TF32 cannot hold. */
function valueAndSlope(f, x) {
  const value = f(x);
  return numbers([value, tf.grad(f)(x, random(...value.shape))]);
}

/** Without TF32 these agree with the plain simulator and with differences, as other specs show. */
const expectUnmoved = (work) => expectNoLeak(() => expectClose(withTf32(work), tf.tidy(work)));

describe('where products round their factors to TF32', () => {
  const x = input('x', [3]);
  const circuit = new Circuit(3).ry(x.at(0), 0).h(1).rx(x.at(1), 2).rzz(x.at(2), 0, 1).rzz(x.at(0), 1, 2).rx(0.4, 1);

  it('a plain product is off in the fourth digit', () => {
    expect(withTf32(() => numbers(tf.matMul([[1.0004]], [[1]])))).to.deep.equal([1]);
  });

  for (const gradient of ['adjoint', 'backprop', 'parameterShift']) {
    it(`the tensor engine is unmoved, by ${gradient}`, () => {
      const f = qnode(circuit, expval(['Z1', 'X0 Y1', 'Z2']), { engine: 'tensor', gradient });
      return expectUnmoved(() => valueAndSlope((x) => f({ x }), random(4, 3)));
    });
  }

  it('and so is its second derivative', () => {
    const f = qnode(circuit, expval('X0 Y1'), { gradient: 'backprop' });
    return expectUnmoved(() =>
      valueAndSlope(
        tf.grad((x) => f({ x })),
        random(2, 3),
      ),
    );
  });

  for (const [name, kernelOf] of Object.entries({ fidelityKernel, projectedKernel })) {
    it(`${name} is unmoved`, () => {
      const kernel = kernelOf(circuit, { engine: 'tensor' });
      return expectUnmoved(() => valueAndSlope((samples) => kernel.matrix(samples), random(4, 3)));
    });
  }

  it('alignment is unmoved', () =>
    expectUnmoved(() => valueAndSlope((K) => alignment(K, [1.0004, -0.3337, 2.0009]), random(3, 3).div(20))));

  it('the patches of a quanvolution are unmoved', () => {
    const layer = quanvolution({ circuit, kernelSize: [1, 3], strides: 1, padding: 'same' });
    return expectUnmoved(() => valueAndSlope((image) => layer.apply(image), random(1, 2, 4, 1)));
  });

  it('complex products are unmoved, in batches and at any scale', () =>
    expectUnmoved(() =>
      [1, 2 ** 120, 2 ** -60].flatMap((scale) =>
        valueAndSlope(
          (re) =>
            new ComplexTensor(re.mul(scale), re.mul(-scale))
              .matMul(ComplexTensor.fromPairs(random(3, 2, 2)), true)
              .re.div(scale),
          random(2, 3, 4),
        ),
      ),
    ));

  it('the gradient of resizing is unmoved', () =>
    expectUnmoved(() => valueAndSlope((images) => tf.image.resizeBilinear(images, [7, 5]), random(1, 3, 3, 2))));
});
