/** The thread that holds the device for `ThreadLink`. Only here can a result be awaited while the caller stays synchronous. */
import { type MessagePort, workerData } from 'node:worker_threads';
import { causeText } from '../../../support/optional-package.js';
import { factsOf } from './commands.js';
import { loadDawn } from './dawn.js';
import { Executor } from './executor.js';
import { ANSWERED, ENDED, type Reply, type Request } from './thread-link.js';

const { port, signal } = workerData as { port: MessagePort; signal: Int32Array };
const WANTED_LIMITS = ['maxBufferSize', 'maxStorageBufferBindingSize', 'maxComputeWorkgroupStorageSize'] as const;

function wake(state: number): void {
  Atomics.store(signal, 0, state);
  Atomics.notify(signal, 0);
}

async function reply(result: Promise<Reply>): Promise<void> {
  const message: Reply = await result.catch((error) => ({ failure: causeText(error) }));
  port.postMessage(message, message.data ? [message.data] : []);
  wake(ANSWERED);
}

async function start(): Promise<Reply> {
  const adapter = await (await loadDawn()).requestAdapter({ powerPreference: 'high-performance' });
  if (!adapter) throw new Error('WebGPU finds no adapter');
  const requiredLimits = Object.fromEntries(WANTED_LIMITS.map((name) => [name, adapter.limits[name]]));
  const device = await adapter.requestDevice({ requiredLimits });
  const executor = new Executor(device);
  port.on('message', ({ commands, read }: Request) => {
    executor.run(commands);
    if (read) void reply(executor.read(read.buffer, read.bytes).then((data) => ({ data })));
  });
  return { facts: factsOf(device, adapter.info) };
}

process.on('exit', () => wake(ENDED));
await reply(start());
