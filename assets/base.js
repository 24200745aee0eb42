// What every page needs: its address kept current, and a word when the server is out of reach.
(() => {
  const RETRY_MS = 1500;
  const LONGEST_QUERY = 1500;
  const plainFetch = window.fetch.bind(window);

  function showOffline(offline) {
    let banner = document.getElementById("offline");
    if (offline && !banner) {
      banner = Object.assign(document.createElement("div"), { id: "offline", role: "alert" });
      banner.textContent = "The server cannot be reached. Work that was under way goes on when it is back.";
      document.body.append(banner);
    } else if (!offline) {
      banner?.remove();
    }
  }

  // Dash gives up on a job at the first failed poll, so polls are repeated until the server answers.
  window.fetch = async (address, options) => {
    const isPoll = String(address).includes("cacheKey=");
    for (;;) {
      try {
        const response = await plainFetch(address, options);
        if (isPoll && [502, 503, 504].includes(response.status)) throw new TypeError("No answer");
        showOffline(false);
        if (response.status === 401) location.reload();
        return response;
      } catch (error) {
        if (error.name === "AbortError") throw error;
        showOffline(true);
        if (!isPoll) throw error;
        await new Promise((resume) => setTimeout(resume, RETRY_MS));
      }
    }
  };

  // dcc.Upload gives its file input no name, and offers no way to set one.
  new MutationObserver(() => {
    for (const input of document.querySelectorAll("input[type=file]:not([aria-label])")) {
      input.ariaLabel = `File: ${input.parentElement.textContent}`;
      input.tabIndex = -1;
    }
    // A job's button may be the last thing on the screen, and why it failed is said below that.
    for (const failure of document.querySelectorAll("[id$='-ended']:not([hidden]) [role=alert]:not([data-seen])")) {
      failure.dataset.seen = "";
      failure.scrollIntoView({ block: "nearest" });
    }
  }).observe(document.documentElement, { childList: true, subtree: true });

  window.perinata = {
    remembered: () => Object.fromEntries([location.hash, location.search].flatMap((part) => [...new URLSearchParams(part.slice(1))])),
    // Web servers and proxies refuse a long address, also as a referrer. They never see its fragment.
    remember(values) {
      const [query, fragment] = [new URLSearchParams(), new URLSearchParams()];
      for (const [name, value] of Object.entries({ ...perinata.remembered(), ...values })) {
        if (value === undefined || value === null || value === "") continue;
        const fits = `${query}&${new URLSearchParams({ [name]: value })}`.length <= LONGEST_QUERY;
        (fits ? query : fragment).set(name, value);
      }
      const address = Object.assign(new URL(location), { search: query, hash: fragment });
      history.replaceState(history.state, "", address);
    },
    // One of Perinata's addresses: a proxy may serve them all under a sub-path.
    own: (path) => JSON.parse(document.getElementById("_dash-config").textContent).requests_pathname_prefix + path.slice(1),
    plot: (id) => document.getElementById(id)?.querySelector(".js-plotly-plot"),
  };
  window.dash_clientside ??= {};
})();
