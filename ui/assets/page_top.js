// Streamlit keeps the scroll position from one page to the next.
if (!window.liftlensPath) {
  window.liftlensPath = location.pathname;
  new MutationObserver(() => {
    if (window.liftlensPath !== location.pathname) {
      window.liftlensPath = location.pathname;
      document.querySelector('[data-testid="stMain"]')?.scrollTo(0, 0);
    }
  }).observe(document.body, { childList: true, subtree: true });
}
