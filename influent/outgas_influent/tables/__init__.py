"""The one reader of users' tables: text and Excel files as people, spreadsheets and control systems write them.

It imports nothing else of outgas_influent.
"""
