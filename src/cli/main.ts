#!/usr/bin/env node
import { withoutCredentials } from '../jobs/redis/connection.js';
import { COMMANDS } from './commands.js';
import { runWorker, USAGE } from './worker.js';

async function main(args: string[]): Promise<void> {
  const command = COMMANDS.get(args[0]);
  // A worker's flags may stand before its name.
  await (command ? (await command.load()).run(args.slice(1)) : runWorker(args));
}

main(process.argv.slice(2)).catch(({ message }: Error) => {
  console.error(
    message === USAGE || message.includes('[user:password@]') ? message : `ketflow: ${withoutCredentials(message)}`,
  );
  process.exit(1);
});
