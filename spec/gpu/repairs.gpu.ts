/** `npm run test:gpu`: each repair of tfjs on WebGPU, beside stock tfjs. */
import { execFileSync } from 'node:child_process';
import { describeRepairs } from '../tfjs/repairs.js';

/** The outcomes in a process that starts with `imports`. Dawn keeps it alive, and prints a bad shader's errors among them. */
const outcomesAfter = (imports) => (names) => {
  const source = `${imports}
    const [tf, { create, globals }] = [await import('@tensorflow/tfjs'), await import('webgpu')];
    Object.assign(globalThis, globals).navigator ??= {};
    navigator.gpu = create([]);
    await import('@tensorflow/tfjs-backend-webgpu');
    tf.env().set('WEBGPU_CPU_FORWARD', false);
    const { outcomesOn } = await import('./spec/tfjs/faults.ts');
    const outcomes = JSON.stringify(await outcomesOn('webgpu', ${JSON.stringify(names)}));
    process.stdout.write('<outcomes>' + outcomes + '</outcomes>', () => process.exit());`;
  const args = ['--import', 'tsx', '--input-type=module', '--eval', source];
  const printed = execFileSync(process.execPath, args, { encoding: 'utf8', timeout: 50_000, stdio: 'pipe' });
  return JSON.parse(printed.match(/<outcomes>(.*)<\/outcomes>/)[1]);
};

if (process.env.KETFLOW_GPU === 'webgpu') {
  describeRepairs('webgpu', { stock: outcomesAfter(''), repaired: outcomesAfter("import 'ketflow';") });
}
