// Streams dropped files to the server, a request for each. Dash's own uploader holds whole files in memory.
(() => {
  const AT_ONCE = 4;
  let sending = false;

  const element = (tag, properties) => Object.assign(document.createElement(tag), properties);
  const show = (...children) => document.getElementById("sending")?.replaceChildren(...children);
  const problem = (textContent) => element("p", { className: "problem", role: "alert", textContent });
  const newId = () => [...crypto.getRandomValues(new Uint8Array(12))].map((b) => b.toString(16).padStart(2, "0")).join("");

  function put(batch, { file, path }, signal, onProgress) {
    return new Promise((resolve, reject) => {
      const request = new XMLHttpRequest();
      request.open("PUT", perinata.own(`/_upload/${batch}`));
      request.setRequestHeader("X-CSRFToken", document.cookie.match(/(?:^|; )_csrf_token=([^;]*)/)?.[1]);
      request.setRequestHeader("X-File-Name", encodeURIComponent(path.toWellFormed?.() ?? path));
      request.setRequestHeader("Content-Type", "application/octet-stream");
      request.upload.onprogress = (event) => onProgress(event.loaded);
      request.onload = () => (request.status === 204 ? resolve() : reject(new Error(request.responseText.slice(0, 200))));
      request.onerror = request.onabort = () => reject(new Error("It could not be read, or the connection was lost."));
      signal.addEventListener("abort", () => request.abort());
      request.send(file);
    });
  }

  async function send(items) {
    if (sending || !items.length) return;
    sending = true;
    const mostBytes = Number(document.getElementById("drop-zone").dataset.mostBytes);
    const project = document.querySelector("input[name=upload-project]").value;
    const strip = document.getElementById("strip-names").checked;
    const batch = newId();
    const stop = new AbortController();
    const bar = element("progress", { max: items.reduce((sum, { file }) => sum + file.size, 1), value: 0 });
    const label = element("span", { textContent: `Sending ${items.length} file${items.length > 1 ? "s" : ""}` });
    show(bar, label, element("button", { className: "plain-button", textContent: "Cancel", onclick: () => stop.abort() }));

    const waiting = [...items];
    const problems = [];
    async function drain() {
      for (let item; !stop.signal.aborted && (item = waiting.shift()); ) {
        let sent = 0;
        try {
          if (item.file.size >= mostBytes) throw new Error(`It is over the limit of ${mostBytes / 2 ** 30} GB.`);
          await put(batch, item, stop.signal, (loaded) => ([bar.value, sent] = [bar.value + loaded - sent, loaded]));
        } catch (error) {
          problems.push(problem(`${item.path}: ${error.message}`));
        }
      }
    }
    await Promise.all(Array.from({ length: AT_ONCE }, drain));
    sending = false;
    if (stop.signal.aborted) return show(element("p", { textContent: "Cancelled. Nothing was imported." }));
    show(...problems);
    // Through the shell, so that the import starts even if the user has gone to another page.
    if (problems.length < items.length) dash_clientside.set_props("arrived", { data: { batch, project, strip, sent: items.length - problems.length } });
  }

  async function sendTable(file) {
    const [upload, stop] = [newId(), new AbortController()];
    const bar = element("progress", { max: file.size + 1, value: 0 });
    show(bar, element("button", { className: "plain-button", textContent: "Cancel", onclick: () => stop.abort() }));
    try {
      await put(upload, { file, path: file.name }, stop.signal, (loaded) => (bar.value = loaded));
      show();
      dash_clientside.set_props("table-arrived", { data: upload });
    } catch (error) {
      show(...(stop.signal.aborted ? [] : [problem(`${file.name}: ${error.message}`)]));
    }
  }

  async function filesIn(entry) {
    if (entry.isFile) return [{ file: await new Promise((ok, fail) => entry.file(ok, fail)), path: entry.fullPath }];
    const reader = entry.createReader();
    const found = [];
    for (let entries; (entries = await new Promise((ok, fail) => reader.readEntries(ok, fail))).length; ) {
      found.push(...(await Promise.all(entries.map(filesIn))).flat());
    }
    return found;
  }

  const named = (files) => [...files].map((file) => ({ file, path: file.webkitRelativePath || file.name }));

  document.addEventListener("click", (event) => {
    const button = event.target.closest("#choose-files, #choose-folder");
    if (!button) return;
    const webkitdirectory = button.id === "choose-folder";
    const picker = element("input", { type: "file", multiple: true, webkitdirectory, onchange: () => send(named(picker.files)) });
    picker.click();
  });

  document.addEventListener("click", (event) => {
    if (!event.target.closest("#choose-table")) return;
    const picker = element("input", { type: "file", onchange: () => picker.files.length && sendTable(picker.files[0]) });
    picker.click();
  });

  // Anywhere on the page will do: a near miss would make the browser leave it to open the file.
  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, async (event) => {
      const zone = document.getElementById("drop-zone");
      if (!zone) return;
      event.preventDefault();
      zone.classList.toggle("over", type === "dragover");
      if (type !== "drop") return;
      const entries = [...event.dataTransfer.items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
      const files = named(event.dataTransfer.files);
      try {
        send(entries.some((entry) => entry.isDirectory) ? (await Promise.all(entries.map(filesIn))).flat() : files);
      } catch {
        show(problem("The folder could not be read. Make a ZIP of it, and drop that."));
      }
    });
  }

  window.addEventListener("beforeunload", (event) => sending && event.preventDefault());
})();
