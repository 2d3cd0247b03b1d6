import * as tf from '@tensorflow/tfjs';
import '../tfjs/install.js';

/** Makes a registered backend the current one, and throws unless it computes. */
export async function activate(name: string): Promise<void> {
  if (!tf.findBackendFactory(name)) throw new Error(`tfjs has no ${name} backend here`);
  if (!(await tf.setBackend(name))) throw new Error(`the ${name} backend did not start`);
  // A backend can start and still fail at its first kernel, as when a library that it loads late is missing.
  const probe = tf.tidy(() => tf.tensor1d([1, 2], 'int32').cast('float32').square().sum());
  try {
    const [sum] = await probe.data();
    if (sum !== 5) throw new Error(`the ${name} backend computes 1² + 2² as ${sum}`);
  } finally {
    probe.dispose();
  }
}
