const search = document.getElementById("search");
const count = document.getElementById("count");
const everyone = count.textContent;
const rows = [...document.querySelectorAll("#candidates tbody tr")];
const accounts = rows.map((row) => row.querySelector(".account").textContent.toLowerCase());

search.hidden = false;
search.addEventListener("input", () => {
  const wanted = search.value.trim().toLowerCase();
  rows.forEach((row, index) => (row.hidden = !accounts[index].includes(wanted)));
  const shown = rows.filter((row) => !row.hidden).length;
  count.textContent = wanted ? `${shown.toLocaleString("en")} of ${everyone}` : everyone;
});
