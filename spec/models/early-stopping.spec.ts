import * as tf from '@tensorflow/tfjs';
import { expect } from 'chai';
import { earlyStopping, sequential } from 'ketflow/layers';
import { expectClose, expectNoLeak, expectRejection } from '../support/assertions.js';
import { column, line, weightsOf } from './support.js';

/** The epochs done when `monitor` takes these values, and the epoch whose weight the model is left with. */
async function outcome(figures, options, make = sequential) {
  const net = line({}, make);
  const { monitor = 'val_loss' } = options;
  const script = new tf.CustomCallback({
    onEpochEnd: (epoch, logs) => void Object.assign(logs, { [monitor]: figures[epoch] }),
  });
  const [xs, ys, callbacks] = [column(1), column(0), [script, earlyStopping(options)]];
  let epochs;
  await expectNoLeak(async () => {
    epochs = (await net.fit(xs, ys, { epochs: figures.length, callbacks })).epoch.length;
  });
  // Each step multiplies the weight by 0.8.
  return [epochs, Math.log(weightsOf(net)[0]) / Math.log(0.8)];
}

describe('earlyStopping', () => {
  // biome-ignore format: a case on a line
  const CASES = [
    [[3, 2, 2, 1], {}, [3, 3]],
    [[3, 2, 4, 1, 5, 6, 0], { patience: 2 }, [6, 6]],
    [[3, 2, 4, 1, 5, 6, 0], { patience: 2, restoreBestWeights: true }, [6, 4]],
    [[3, 1, 2], { patience: 5, restoreBestWeights: true }, [3, 2]],
    [[3, NaN, NaN, 1], { patience: 2, restoreBestWeights: true }, [3, 1]],
    [[3, 2.9, 1], { minDelta: 0.5 }, [2, 2]],
    [[5, 4, 6, 1], { patience: 3, baseline: 2, restoreBestWeights: true }, [3, 2]],
    [[5, 1, 6, 0, 7], { patience: 2, baseline: 2 }, [5, 5]],
    [[0.2, 0.3, 0.9], { monitor: 'val_acc', patience: 2, baseline: 0.5 }, [2, 2]],
    [[1, 2, 1, 3], { mode: 'max' }, [3, 3]],
    [[1, 2, 1, 3], { monitor: 'val_precision' }, [3, 3]],
    [[1, 2, 1, 3], { monitor: 'r2Score' }, [3, 3]],
    [[1, 2, 1, 3], { monitor: 'acceleration_loss' }, [2, 2]],
    [[1, 2, 1, 3], { monitor: 'acc', mode: 'min' }, [2, 2]],
  ];

  it('stops, and restores, at the epochs that its options name, in our models and in tfjs’s', async () => {
    for (const make of [sequential, tf.sequential])
      for (const [figures, options, expected] of CASES)
        expectClose(await outcome(figures, options, make), expected, 1e-4, JSON.stringify(options));
  });

  it('says when it stops, if asked', async () => {
    const [{ log }, lines] = [console, []];
    console.log = (text) => lines.push(text);
    await outcome([1, 2], { verbose: 1 }).finally(() => Object.assign(console, { log }));
    expect(lines).to.deep.equal(['Epoch 2: early stopping']);
  });

  it('refuses a figure that it cannot watch', async () => {
    expect(() => earlyStopping({ monitor: 'fidelity' })).to.throw("give mode 'min' or 'max'");
    expect(() => earlyStopping({ patients: 1 })).to.throw("there is no option 'patients'");
    const unvalidated = line().fit(column(1), column(0), { callbacks: earlyStopping() });
    await expectRejection(unvalidated, /monitor must be one of loss, got 'val_loss'/);
  });
});
