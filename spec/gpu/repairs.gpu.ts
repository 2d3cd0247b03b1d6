/** `npm run test:gpu`: each repair of tfjs on WebGPU, beside stock tfjs. */
import { inNewProcess } from '../support/process.js';
import { describeRepairs } from '../tfjs/repairs.js';

/** The outcomes in a process that starts with `imports`. Dawn keeps a process alive, and reports bad shaders on the console. */
const outcomesAfter = (imports) => (names) =>
  inNewProcess(
    `${imports}
    const [tf, { create, globals }] = [await import('@tensorflow/tfjs'), await import('webgpu')];
    Object.assign(globalThis, globals).navigator ??= {};
    navigator.gpu = create([]);
    await import('@tensorflow/tfjs-backend-webgpu');
    tf.env().set('WEBGPU_CPU_FORWARD', false);
    await tf.setBackend('webgpu');
    console.log = console.error;
    const { outcomesOn } = await import('./spec/tfjs/faults.ts');
    process.stdout.write(JSON.stringify(await outcomesOn('webgpu', ${JSON.stringify(names)})), () => process.exit());`,
    { NODE_OPTIONS: '--import tsx' },
  );

if (process.env.KETFLOW_GPU === 'webgpu') {
  describeRepairs('webgpu', { stock: outcomesAfter(''), repaired: outcomesAfter("import 'ketflow';") });
}
