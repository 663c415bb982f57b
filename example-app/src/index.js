/* global document */

const { APP_NAME, THEME_COLOR } = process.env

const shown = {
  APP_NAME,
  THEME_COLOR,
  SUPPORT_EMAIL: process.env.SUPPORT_EMAIL,
  RELEASE_CHANNEL: process.env.RELEASE_CHANNEL,
  // These two are listed in `runtime`. The code reads them like any other.
  API_URL: process.env.API_URL,
  BANNER: process.env.BANNER ?? '',
}

for (const [name, value] of Object.entries(shown)) {
  // As text: a value never becomes markup.
  for (const element of document.querySelectorAll(`[data-env="${name}"]`)) element.textContent = value
}
document.title = APP_NAME
document.documentElement.style.setProperty('--accent', THEME_COLOR)
