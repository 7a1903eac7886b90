// Gives each run the same process on the same machine: its events, environment, console and gauges.
// It may not know how a thread is run.
export { exposeGc, outlivedCollection, simulateCollection } from './collection.ts';
export { simulateConsole } from './console.ts';
export { simulateGauges } from './gauges.ts';
export { simulateIdentity, simulateOs } from './machine.ts';
export { allowExit, launchWith, missedVariables, simulateProcess } from './process.ts';
export { mayHaveMissedDomain, watchDomains } from './domains.ts';
export { simulateDescriptorSockets } from './streams.ts';
