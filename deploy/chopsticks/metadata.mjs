// Usage: node metadata.mjs RUNTIME.wasm OUTPUT.json
// Asks a runtime for its metadata, and writes it as one JSON string of hex digits.
import { readFileSync, writeFileSync } from 'node:fs'
import { destroyWorker, emptyTaskHandler, runTask } from '@acala-network/chopsticks-core'
import { compactStripLength, hexToU8a, u8aToHex } from '@polkadot/util'

const [runtimePath, outputPath] = process.argv.slice(2)
const task = { wasm: u8aToHex(readFileSync(runtimePath)), calls: [['Metadata_metadata', []]], runtimeLogLevel: 1 }
try {
  const options = { mockSignatureHost: false, allowUnresolvedImports: true }
  const response = await runTask({ ...task, ...options }, { ...emptyTaskHandler, getStorage: async () => undefined })
  if (response.Error) throw new Error(response.Error)
  writeFileSync(outputPath, JSON.stringify(u8aToHex(compactStripLength(hexToU8a(response.Call.result))[1])))
} catch (error) {
  console.error(error.message ?? error)
  process.exitCode = 1
}
await destroyWorker()
