// Shows the findings that have one of the chosen kinds and all the words of the filter.
const findings = [...document.querySelectorAll(".finding")];
const kindButtons = [...document.querySelectorAll("button[data-kind]")];
const filter = document.getElementById("filter");
const isPressed = (button) => button.getAttribute("aria-pressed") === "true";

if (findings.length > 0) {
  const texts = findings.map((finding) => finding.textContent.toLowerCase());
  const update = () => {
    const kinds = kindButtons.filter(isPressed).map((button) => button.dataset.kind);
    const words = filter.value.toLowerCase().split(/\s+/);
    findings.forEach((finding, index) => {
      const hasKind = kinds.length === 0 || kinds.includes(finding.dataset.kind);
      finding.hidden = !(hasKind && words.every((word) => texts[index].includes(word)));
    });
    const shown = findings.filter((finding) => !finding.hidden).length;
    document.getElementById("shown").textContent = `${shown} of ${findings.length} shown`;
  };

  filter.addEventListener("input", update);
  for (const button of kindButtons) {
    button.addEventListener("click", () => {
      button.setAttribute("aria-pressed", !isPressed(button));
      update();
    });
  }
  document.getElementById("fold").addEventListener("click", () => {
    const open = findings.some((finding) => !finding.hidden && !finding.open);
    findings.forEach((finding) => (finding.open = open));
  });
  update();
}
