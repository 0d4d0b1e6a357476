from idp_torch.cli import main

main()
