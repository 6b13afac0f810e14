-- Edits a definition in real Neovim, set up by the lines that the manual gives.
-- Run by tests/run-full as `nvim --clean --headless -l tests/neovim.lua`, with denota on the PATH.

dofile("editors/neovim.lua")
local PATIENCE = 60000
local folder = vim.fn.tempname()
vim.fn.mkdir(folder)
vim.fn.writefile({ "language base", "operations", "  double : Nat → Nat", "  double n = n + n" }, folder .. "/base.den")
vim.fn.writefile(
  { "language own extends base", "operations", '  four = ("λ😀", doubel 2)', "claims", "  double 2 ≡ 4" },
  folder .. "/own.den"
)

local function eventually(what, holds)
  assert(vim.wait(PATIENCE, holds, 20), "in the end, not so: " .. what)
  print("ok: " .. what .. "\n")
end

local function line(number)
  return vim.fn.getline(number)
end

local function only_diagnostic()
  local all = vim.diagnostic.get(0)
  return #all == 1 and all[1] or {}
end

vim.cmd.edit(folder .. "/own.den")
eventually("the misspelt name is underlined", function()
  local it = only_diagnostic()
  return it.lnum == 2 and line(3):sub(it.col + 1, it.end_col) == "doubel"
end)

vim.api.nvim_win_set_cursor(0, { 3, only_diagnostic().col })
vim.lsp.buf.code_action({ apply = true })
eventually("the quick fix mends it", function()
  return line(3) == '  four = ("λ😀", double 2)'
end)
eventually("the claim is proved", function()
  return only_diagnostic().code == "holds"
end)

local own = vim.api.nvim_get_current_buf()
vim.lsp.buf.hover()
eventually("hovering shows the signature", function()
  local window = vim.b[own].lsp_floating_preview
  local lines = window and vim.api.nvim_buf_get_lines(vim.api.nvim_win_get_buf(window), 0, -1, false)
  return vim.list_contains(lines or {}, "double : Nat → Nat")
end)

vim.lsp.buf.rename("twice")
eventually("renaming changes this file", function()
  return line(3) == '  four = ("λ😀", twice 2)' and line(5) == "  twice 2 ≡ 4"
end)

eventually("the server has the parent's unsaved text too", function()
  local here = vim.lsp.util.make_position_params(0, "utf-8")
  local _, reply = next(vim.lsp.buf_request_sync(0, "textDocument/definition", here, PATIENCE) or {})
  return reply ~= nil and reply.result ~= nil
end)

vim.lsp.buf.definition()
eventually("the definition is in the parent, which is renamed too", function()
  return vim.fn.expand("%:t") == "base.den" and line(".") == "  twice : Nat → Nat"
end)

vim.api.nvim_buf_set_lines(0, 3, 4, false, { "  twice n = true" })
eventually("a mistake shows before the file is saved", function()
  return vim.startswith(only_diagnostic().message or "", "expected `Nat`, found `Tr`")
end)
print("8 passed, 0 failed\n")
