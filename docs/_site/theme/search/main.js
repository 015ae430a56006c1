// Replaces MkDocs's own search, whose web worker cannot start on a page opened from a file.
(async function () {
  const input = document.getElementById("mkdocs-search-query");
  const results = document.getElementById("mkdocs-search-results");
  if (!results) return;

  const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const load = (name) =>
    new Promise((onload) => {
      document.head.append(element("script", { src: `${base_url}/search/${name}`, onload }));
    });
  await Promise.all([load("lunr.js"), load("search_index.js")]);

  // A page's entry repeats the text of its sections, so only the sections are searched.
  const titles = new Map(searchIndex.docs.map((entry) => [entry.location, entry.title]));
  const sections = searchIndex.docs.filter((entry) => entry.location.includes("#"));
  lunr.tokenizer.separator = new RegExp(searchIndex.config.separator);
  const index = lunr(function () {
    this.field("title", { boost: 5 });
    this.field("text");
    sections.forEach((section, id) => this.add({ id, ...section }));
  });

  function article({ location, title, text }) {
    const page = titles.get(location.split("#")[0]);
    const textContent = page === title ? title : `${page}: ${title}`;
    const heading = element("h3");
    heading.append(element("a", { href: `${base_url}/${location}`, textContent }));
    const found = element("article");
    found.append(heading, element("p", { textContent: text.slice(0, 200) }));
    return found;
  }

  function show() {
    // As plain words: lunr's own query syntax would refuse "design: 3".
    const hits = index.query((query) => query.term(lunr.tokenizer(input.value)));
    const articles = hits.slice(0, 30).map((hit) => article(sections[hit.ref]));
    results.replaceChildren(...(articles.length ? articles : [results.dataset.noResultsText]));
  }

  input.value = new URLSearchParams(location.search).get("q") ?? "";
  input.addEventListener("input", show);
  show();
})();
