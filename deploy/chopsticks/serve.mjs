// Usage: node serve.mjs SPEC.json PORT
// Serves a raw chain spec on loopback. It builds a block only when asked, and ends with its standard input.
import { setupWithServer } from '@acala-network/chopsticks'
import { inherentProviders } from '@acala-network/chopsticks-core'

const BABE_AUTHORITIES = '0x1cb6f36e027abb2091cfb5110ab5087f5e0621c4869aa60c02be9adcc98a0d1d'
const ONE_AUTHORITY = `0x04${'d43593c715fdd31c61141abd04a99fd6822c8558854ccde39a5684e7a56da27d'}0100000000000000`
const BY_FIRST_AUTHORITY = [{ PreRuntime: ['BABE', `0x02${'00'.repeat(12)}`] }, { Seal: ['BABE', `0x${'11'.repeat(64)}`] }]

/** Recent parachains want to see relay blocks built on their relay parent. Later blocks inherit these. */
async function withRelayDescendants(inherent, parent) {
  const { registry, tx } = await parent.meta
  const [argument, ...otherArguments] = registry.createType('GenericExtrinsic', inherent).args
  const data = argument.toJSON()
  const { relayParentNumber, relayParentStorageRoot: stateRoot } = data.validationData
  const header = (parentHash, number) =>
    registry.createType('Header', { parentHash, number, stateRoot, digest: { logs: BY_FIRST_AUTHORITY } })
  const relayParent = header(`0x${'00'.repeat(32)}`, relayParentNumber)
  data.relayParentDescendants = [relayParent.toJSON(), header(relayParent.hash, relayParentNumber + 1).toJSON()]
  return registry.createType('GenericExtrinsic', tx.parachainSystem.setValidationData(data, ...otherArguments)).toHex()
}

function imitateRelayChain() {
  const provider = inherentProviders.find(({ constructor }) => constructor.name === 'SetValidationData')
  const createInherents = provider.createInherents.bind(provider)
  provider.createInherents = async (block, params) => {
    const isFirst = block.number === 1
    const inherents = await createInherents(block, {
      ...params,
      // From the default of 1000, the scheduler would fill the first blocks while it catches up.
      relayParentNumber: isFirst ? 1 : params.relayParentNumber,
      relayChainStateOverrides: [[BABE_AUTHORITIES, ONE_AUTHORITY], ...(params.relayChainStateOverrides ?? [])],
    })
    const isParachain = inherents.length > 0
    return isFirst && isParachain ? [await withRelayDescendants(inherents[0], await block.parentBlock)] : inherents
  }
}

/** Chopsticks reads the clock once for block 1's slot and once for its timestamp, and the two must agree. */
async function withClockStopped(work) {
  const [clock, now] = [Date.now, Date.now()]
  Date.now = () => now
  try {
    return await work()
  } finally {
    Date.now = clock
  }
}

const [specPath, port] = process.argv.slice(2)
process.stdin.on('end', () => process.exit()).resume()
imitateRelayChain()
try {
  const options = { 'chain-spec': specPath, host: '127.0.0.1', port: Number(port), 'build-block-mode': 'Manual' }
  // Some chains add host functions. Their runtimes start without them, and fail only if they call one.
  const tolerance = { 'allow-unresolved-imports': true }
  const { addr } = await withClockStopped(() => setupWithServer({ ...options, ...tolerance, 'runtime-log-level': 1 }))
  console.log(`listening on ${addr}`)
} catch (error) {
  console.error(error.message ?? error)
  process.exit(1)
}
