import type { MessagePort } from 'node:worker_threads';
import { closeGpuChoice, gpuChoice } from '../../../support/chosen-gpu.js';
import { nodeModule } from '../../../support/node.js';
import type { Command, DeviceFacts, Link } from './commands.js';
import { connect } from './connect.js';

export const [WAITING, ANSWERED, ENDED] = [0, 1, 2];
const LONGEST_START_MS = 60_000;

export interface Request {
  readonly commands: readonly Command[];
  readonly read?: { readonly buffer: number; readonly bytes: number };
}

export interface Reply {
  readonly facts?: DeviceFacts;
  readonly data?: ArrayBuffer;
  readonly failure?: string;
}

/** A device in a thread of its own, beside any tfjs backend. The caller sleeps until its result is there. */
export class ThreadLink implements Link {
  readonly facts: DeviceFacts;
  private readonly port: MessagePort;
  private readonly signal: Int32Array;

  constructor() {
    if (!nodeModule)
      throw new Error("a page cannot wait for a GPU, so there only tensors of the backend 'webgpu' reach one");
    const { port1, port2 } = new (nodeModule('node:worker_threads').MessageChannel)();
    this.port = port1;
    this.signal = new Int32Array(new SharedArrayBuffer(4));
    connect({ port: port2, signal: this.signal, choice: gpuChoice() });
    this.facts = this.awaitReply(LONGEST_START_MS).facts as DeviceFacts;
    closeGpuChoice('the gpu engine');
  }

  submit(commands: readonly Command[]): void {
    this.port.postMessage({ commands } satisfies Request);
  }

  free(commands: readonly Command[]): void {
    this.submit(commands);
  }

  read(commands: readonly Command[], buffer: number, bytes: number): Float32Array {
    Atomics.compareExchange(this.signal, 0, ANSWERED, WAITING);
    this.port.postMessage({ commands, read: { buffer, bytes } } satisfies Request);
    return new Float32Array(this.awaitReply().data as ArrayBuffer);
  }

  private awaitReply(milliseconds?: number): Reply {
    Atomics.wait(this.signal, 0, WAITING, milliseconds);
    const reply: Reply | undefined = nodeModule?.('node:worker_threads').receiveMessageOnPort(this.port)?.message;
    if (!reply || reply.failure)
      throw new Error(reply?.failure ?? "the GPU's thread does not answer; start the program again");
    return reply;
  }
}
