// Shows the findings that have one of the chosen severities, one of the chosen kinds and all the words of the filter.
const findings = [...document.querySelectorAll(".finding")];
const buttons = [...document.querySelectorAll("button[aria-pressed]")];
const filter = document.getElementById("filter");
const isPressed = (button) => button.getAttribute("aria-pressed") === "true";

if (findings.length > 0) {
  const texts = findings.map((finding) => finding.textContent.toLowerCase());
  const isChosenBy = (property) => {
    const chosen = buttons.filter(isPressed).flatMap((button) => button.dataset[property] ?? []);
    return (finding) => chosen.length === 0 || chosen.includes(finding.dataset[property]);
  };
  const update = () => {
    const [hasSeverity, hasKind] = [isChosenBy("severity"), isChosenBy("kind")];
    const words = filter.value.toLowerCase().split(/\s+/);
    findings.forEach((finding, index) => {
      const hasWords = words.every((word) => texts[index].includes(word));
      finding.hidden = !(hasSeverity(finding) && hasKind(finding) && hasWords);
    });
    for (const group of document.querySelectorAll(".group")) {
      group.hidden = group.querySelector(".finding:not([hidden])") === null;
    }
    const shown = findings.filter((finding) => !finding.hidden).length;
    document.getElementById("shown").textContent = `${shown} of ${findings.length} shown`;
  };

  filter.addEventListener("input", update);
  for (const button of buttons) {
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
