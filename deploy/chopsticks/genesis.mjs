// Usage: node genesis.mjs RUNTIME.wasm OUTPUT.json
// Asks a runtime for its development genesis, and writes the storage as a JSON object of hex strings.
import { readFileSync, writeFileSync } from 'node:fs'
import { destroyWorker, emptyTaskHandler, runTask } from '@acala-network/chopsticks-core'
import { compactAddLength, compactStripLength, hexToU8a, stringToHex, stringToU8a, u8aToHex, u8aToString } from '@polkadot/util'

const NONE = '0x00'
const OK = '0x00'
const emptyStorage = { ...emptyTaskHandler, getStorage: async () => undefined, getNextKey: async () => undefined }

const [runtimePath, outputPath] = process.argv.slice(2)
const wasm = u8aToHex(readFileSync(runtimePath))

async function callRuntime(method, argument) {
  const task = { wasm, calls: [[method, [argument]]], mockSignatureHost: false, allowUnresolvedImports: true, runtimeLogLevel: 1 }
  const response = await runTask(task, emptyStorage)
  if (response.Error) throw new Error(`${method}: ${response.Error}`)
  return response.Call
}

const encodeText = (text) => u8aToHex(compactAddLength(stringToU8a(text)))
const decodeTextAfterTag = (hex) => u8aToString(compactStripLength(hexToU8a(hex).subarray(1))[1])

// Balances pass 2^53, so they travel as marked strings between parsing and printing.
const parse = (json) => JSON.parse(json.replace(/([:,[]\s*)(\d{16,})(?=\s*[,\]}])/g, '$1"#$2#"'))
const print = (value) => JSON.stringify(value).replace(/"#(\d+)#"/g, '$1')

/** The named preset, or without a name the defaults that presets are patches to. */
async function preset(name) {
  const { result } = await callRuntime('GenesisBuilder_get_preset', name ? `0x01${encodeText(name).slice(2)}` : NONE)
  if (result === NONE) throw new Error(`the runtime has no genesis preset "${name}": give a raw chain spec`)
  return parse(decodeTextAfterTag(result))
}

function merge(base, patch) {
  const isRecord = (value) => value?.constructor === Object
  if (!isRecord(base) || !isRecord(patch)) return patch
  return { ...base, ...Object.fromEntries(Object.entries(patch).map(([key, value]) => [key, merge(base[key], value)])) }
}

async function buildGenesis() {
  const config = merge(await preset(), await preset('development'))
  // The preset invents thousands of stakers, which would take hours here.
  if (config.staking?.devStakers) config.staking.devStakers = null
  const { result, storageDiff } = await callRuntime('GenesisBuilder_build_state', encodeText(print(config)))
  if (result !== OK) throw new Error(decodeTextAfterTag(result))
  return Object.fromEntries([...storageDiff.filter(([, value]) => value != null), [stringToHex(':code'), wasm]])
}

try {
  writeFileSync(outputPath, JSON.stringify(await buildGenesis()))
} catch (error) {
  console.error(error.message ?? error)
  process.exitCode = 1
}
await destroyWorker()
