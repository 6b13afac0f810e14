vim.filetype.add({ extension = { den = "den" } })
vim.lsp.config("denota", { cmd = { "denota", "lsp" }, filetypes = { "den" } })
vim.lsp.enable("denota")
