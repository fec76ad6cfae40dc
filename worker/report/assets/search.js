const BASE58 = "123456789ABCDEFGHJKLMNPQRSTUVWXYZabcdefghijkmnopqrstuvwxyz";

// The public key behind an SS58 address of any network or behind 0x and hex digits, or null.
function keyOf(account) {
  if (/^0x[0-9a-f]{64}$/i.test(account)) return BigInt(account);
  if (!/^[1-9A-HJ-NP-Za-km-z]{46,50}$/.test(account)) return null;
  const whole = [...account].reduce((sum, digit) => sum * 58n + BigInt(BASE58.indexOf(digit)), 0n);
  return BigInt.asUintN(256, whole >> 16n);
}

// A function from a query to the positions of the accounts that contain it, or that are the same key.
// An account that is the whole query comes first.
function finder(accounts) {
  const folded = accounts.map((account) => account.toLowerCase());
  let keys;
  return (query) => {
    const wanted = query.toLowerCase();
    const found = [...folded.keys()].filter((index) => folded[index].includes(wanted));
    const key = found.length ? null : keyOf(query);
    if (key === null) return found.sort((a, b) => (folded[b] === wanted) - (folded[a] === wanted));
    keys ??= accounts.map(keyOf);
    return [...keys.keys()].filter((index) => keys[index] === key);
  };
}

{
  const search = document.getElementById("search");
  const count = document.getElementById("count");
  const everyone = count.textContent;
  const rows = [...document.querySelectorAll("#candidates tbody tr")];
  const find = finder(rows.map((row) => row.querySelector("bdi").textContent));

  search.hidden = false;
  search.addEventListener("input", () => {
    const query = search.value.trim();
    const found = new Set(find(query));
    rows.forEach((row, index) => (row.hidden = !found.has(index)));
    count.textContent = query ? `${found.size.toLocaleString("en")} of ${everyone}` : everyone;
  });
}
