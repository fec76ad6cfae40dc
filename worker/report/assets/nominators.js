{
  const SHOWN = 3;
  const { voters, targets, absent } = JSON.parse(document.getElementById("votes").textContent);
  const search = document.getElementById("nominator");
  const matches = document.getElementById("matches");
  const invitation = matches.textContent;
  const find = finder(voters.map(([account]) => account));

  // Strings are appended as text, so no name can become markup.
  const element = (tag, ...children) => {
    const made = document.createElement(tag);
    made.append(...children);
    return made;
  };
  const fact = (label, text) => element("div", element("dt", ...label), element("dd", text));

  const voteFact = (vote) => {
    const [number, stake] = Array.isArray(vote) ? vote : [vote];
    const [account, status, use] = targets[number];
    return fact([element("bdi", account), status ? ` (${status})` : ""], stake ? `gets ${stake}` : use);
  };

  const nomination = ([account, stake, idleBecause, votes]) => [
    element("h3", element("bdi", account)),
    element(
      "dl",
      fact(["Stake"], stake),
      fact(["Idle"], idleBecause ? `all of it: ${idleBecause}` : "nothing"),
      ...votes.map(voteFact),
    ),
  ];

  const summary = (count) => {
    if (!count) return `No match: ${absent}.`;
    const more = count > SHOWN ? `; the first ${SHOWN} are shown` : "";
    return `${count.toLocaleString("en")} of ${voters.length.toLocaleString("en")} nominators${more}`;
  };

  search.addEventListener("input", () => {
    const query = search.value.trim();
    const found = query ? find(query) : [];
    const shown = found.slice(0, SHOWN).flatMap((index) => nomination(voters[index]));
    document.getElementById("nominations").replaceChildren(...shown);
    matches.textContent = query ? summary(found.length) : invitation;
  });
}
